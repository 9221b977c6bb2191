#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Three bytes that choose the sizes of pieces, then literals and matches with
# each width of length.
set -e

start='\x10\x10\x00\xff\xff\xff\x1fabc'
printf '%b' "$start" '\x10\x00\x17\x00\x21\x0f\x00' >"$1/short"
printf '%b' "$start" '\x17\x00\xff\x10\x17\x00\xff\x26\x01' >"$1/long"
printf '%b' "$start" '\x17\x00\x0f\xff\0\0\0\0\x01\0\xf8\xff' >"$1/longest"
