/* SPDX-License-Identifier: MIT */
/* What sparse needs in order to read user space's headers. */
#define __STDC_NO_VLA__ 1
