/* SPDX-License-Identifier: MIT */
/* Part of TraceLoggingProvider.h: loops and choices in the preprocessor. */
#ifndef ETW_TL_EACH_H
#define ETW_TL_EACH_H

#include "../etwtypes.h"

/* Strips the parentheses from a list that follows it. */
#define ETW_TL_OPEN(...) __VA_ARGS__
#define ETW_TL_NOTHING(...)
#define ETW_TL_FIFTH(a, b, c, d, e, ...) e

/*
 * ETW_TL_EACH(macro, ITEMS..., ETW_TL_PADDING) is macro(NN, ...) for each item
 * (...), where NN is 00 to 99. An empty item is passed over.
 */
#define ETW_TL_EACH(...) ETW_TL_ROW0(__VA_ARGS__)
#define ETW_TL_PADDING                                                      \
	ETW_TL_END, ETW_TL_END, ETW_TL_END, ETW_TL_END, ETW_TL_END,         \
		ETW_TL_END, ETW_TL_END, ETW_TL_END, ETW_TL_END, ETW_TL_END, \
		ETW_TL_END, ETW_TL_END
#define ETW_TL_END() ~, ETW_TL_NOTHING

/* Anything else becomes a name that the compiler will complain of. */
#define ETW_TL_OTHER(m, n, item) NOT_A_TRACELOGGING_MACRO_##item
#define NOT_A_TRACELOGGING_MACRO_
#define NOT_A_TRACELOGGING_MACRO_ETW_TL_END

#define ETW_TL_IF_LIST(...) ~, ETW_TL_APPLY
#define ETW_TL_APPLY(m, n, item) ETW_TL_APPLY_(m, n, ETW_TL_OPEN item)
#define ETW_TL_APPLY_(m, ...) m(__VA_ARGS__)
#define ETW_TL_ONE(m, n, item) \
	ETW_SECOND(ETW_TL_IF_LIST item, ETW_TL_OTHER, ~)(m, n, item)

/* clang-format off */
#define ETW_TL_TEN(m, n, a, b, c, d, e, f, g, h, i, j, ...) \
	ETW_TL_ONE(m, n##0, a) ETW_TL_ONE(m, n##1, b) ETW_TL_ONE(m, n##2, c) \
	ETW_TL_ONE(m, n##3, d) ETW_TL_ONE(m, n##4, e) ETW_TL_ONE(m, n##5, f) \
	ETW_TL_ONE(m, n##6, g) ETW_TL_ONE(m, n##7, h) ETW_TL_ONE(m, n##8, i) \
	ETW_TL_ONE(m, n##9, j)
#define ETW_TL_REST(a, b, c, d, e, f, g, h, i, j, ...) __VA_ARGS__
#define ETW_TL_NEXT(row, a, b, c, d, e, f, g, h, i, j, k, ...) ETW_SECOND(k(), row, ~)
/* Leaves a call of the next row, for the caller's expansion to take up. */
#define ETW_TL_ROW(m, n, next, ...) \
	ETW_TL_TEN(m, n, __VA_ARGS__) ETW_TL_NEXT(next, __VA_ARGS__)

#define ETW_TL_ROW0(m, ...) ETW_TL_ROW(m, 0, ETW_TL_ROW1, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW1(m, ...) ETW_TL_ROW(m, 1, ETW_TL_ROW2, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW2(m, ...) ETW_TL_ROW(m, 2, ETW_TL_ROW3, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW3(m, ...) ETW_TL_ROW(m, 3, ETW_TL_ROW4, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW4(m, ...) ETW_TL_ROW(m, 4, ETW_TL_ROW5, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW5(m, ...) ETW_TL_ROW(m, 5, ETW_TL_ROW6, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW6(m, ...) ETW_TL_ROW(m, 6, ETW_TL_ROW7, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW7(m, ...) ETW_TL_ROW(m, 7, ETW_TL_ROW8, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW8(m, ...) ETW_TL_ROW(m, 8, ETW_TL_ROW9, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
#define ETW_TL_ROW9(m, ...) ETW_TL_ROW(m, 9, ETW_TL_OVER, __VA_ARGS__)(m, ETW_TL_REST(__VA_ARGS__))
/* clang-format on */
#define ETW_TL_OVER(...) TOO_MANY_TRACELOGGING_ARGUMENTS

#endif /* ETW_TL_EACH_H */
