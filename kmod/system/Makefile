# SPDX-License-Identifier: GPL-2.0

etw-y += system/system.o
