# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# First inputs: the project's manifests, and a small one in three encodings.

cp "$ETW_SRC"/selftests/host/tdh/*.man "$ETW_SRC"/tools/examples/*.man "$1"
cat >"$1/small" <<'XML'
<?xml version="1.0" encoding="windows-1252"?><events>
<provider name="é" guid="00000001-0000-0000-0000-000000000000"><maps>
<bitMap name="m"><map value="1" message="x"/></bitMap></maps><templates>
<template tid="t"><data name="n" inType="UInt8" map="m"/><struct name="s" count="n">
<data name="d" inType="Binary" length="n" count="2"/></struct></template></templates>
<events><event value="1" template="t" message="%1 %2!s!"/></events></provider></events>
XML
iconv -f UTF-8 -t UTF-16 "$1/small" >"$1/small-utf16"
iconv -f UTF-8 -t WINDOWS-1252 "$1/small" >"$1/small-1252"
