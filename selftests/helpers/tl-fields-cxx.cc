// SPDX-License-Identifier: MIT
/* tl-fields as C++, with what only C++ has. */
#include <string>

// NOLINTNEXTLINE(bugprone-suspicious-include)
#include "tl-fields.c"

/* Its text is spoilt the moment that it is destroyed. */
struct temporary {
	char text[6] = "alive";

	~temporary()
	{
		explicit_bzero(text, sizeof(text));
	}
};

template <class Type, int Level> static void generic(Type value)
{
	WRITE("Generic", "value=7", TraceLoggingLevel(Level),
	      TraceLoggingValue(value));
}

static void values()
{
	enum colour {
		red = 4
	};
	char array[] = "array";

	WRITE("Integers",
	      "a=-1 b=255 c=-2 d=65535 e=-3 f=4294967295 g=-5000000000 h=5000000000 i=-6 j=7 k=4",
	      TraceLoggingValue(INT8(-1), "a"),
	      TraceLoggingValue(UINT8(255), "b"),
	      TraceLoggingValue(SHORT(-2), "c"),
	      TraceLoggingValue(USHORT(65535), "d"), TraceLoggingValue(-3, "e"),
	      TraceLoggingValue(~0U, "f"), TraceLoggingValue(-5000000000L, "g"),
	      TraceLoggingValue(5000000000UL, "h"),
	      TraceLoggingValue(-6LL, "i"), TraceLoggingValue(7ULL, "j"),
	      TraceLoggingValue(red, "k", "", 1));
	WRITE("Others",
	      "a=true b=c c=€ d=0.1 e=0.25 f=" MY_GUID " g=" EPOCH
	      " h=" LEAP_DAY " i=S-1-1-0 j=0x10",
	      TraceLoggingValue(true, "a"), TraceLoggingValue('c', "b"),
	      TraceLoggingValue(u'€', "c"), TraceLoggingValue(0.1f, "d"),
	      TraceLoggingValue(0.25, "e"),
	      TraceLoggingValue(TraceLoggingProviderId(provider), "f"),
	      TraceLoggingValue(epoch, "g"), TraceLoggingValue(leap_day, "h"),
	      TraceLoggingValue(&everyone, "i"),
	      TraceLoggingValue((int *)16, "j"));
	WRITE("Text", "array=array w=wide t=alive u=alive s=xxx",
	      TraceLoggingValue(array), TraceLoggingValue(u"wide", "w"),
	      TraceLoggingString(temporary().text, "t"),
	      TraceLoggingValue(temporary().text, "u"),
	      TraceLoggingString(std::string(3, 'x').c_str(), "s"));
	[] {
		generic<short, 4>(7);
	}();
}
