// SPDX-License-Identifier: MIT
/* Transitions of private sessions, under load. */
#include "sessions/transitions.h"

TEST_HARNESS_MAIN
