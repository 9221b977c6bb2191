// SPDX-License-Identifier: MIT
/* The log files of private sessions. */
#include "sessions/files.h"

TEST_HARNESS_MAIN
