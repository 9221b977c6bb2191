# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# First inputs: every in-type in every shape, nested structures, and the classes.

printf -v payload '\\x02\\x00%.0s' {1..40}

for type in {1..25}; do
	for shape in 0x80 0xa0 0xc0 0xe0; do
		printf -v in '\\x%02x' $((type | shape))
		printf '%b' "\0\x0d\0\0E\0a\0$in\x02\x02\0b\0\x04\x01$payload" >"$1/type-$type-$shape"
	done
done
printf '%b' "\0\x15\0\x81\x01E\0s\0\xd8\x02t\0\x98\x01a\0\x42b\0\x8e\x0a$payload" >"$1/nested"

for class in {0..15}; do
	for opcode in 00 01 0a 20 24; do
		printf -v first '\\x%02x' $((class << 2 | 1))
		printf '%b' "$first\x$opcode\x02$payload\0\0" >"$1/class-$class-$opcode"
	done
done
