#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What "make soak" runs in its guest. A kernel warning fails that guest.
set -e

soak $((MINUTES * 60)) "${SEED:-1}"
rmmod etw
