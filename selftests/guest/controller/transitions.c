// SPDX-License-Identifier: MIT
/* Transitions under load, of both kinds of session. */
#include "fixture.h"
#include "sessions/transitions.h"

TEST_HARNESS_MAIN
