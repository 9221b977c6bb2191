# SPDX-License-Identifier: MIT
#
# Turn win64.txt into a source file that compiles, optimised, only if each line
# is true. Each becomes one FACT(), or one FOLDS() if it is not a constant
# expression.

BEGIN {
	print "#include <assert.h>\n#include <evntcons.h>\n#include <tdh.h>"
	print "#define FACT(test) static_assert(test, #test)"
	# A 32-bit constant may be signed.
	print "#define BITS(x) (sizeof(x) > 4 ? (ULONGLONG)(x) : (ULONG)(x))"
	print "void wrong(void) __attribute__((error(\"wrong value\")));"
	print "#define FOLDS(g, test) void is_##g(void) { if (!(test)) wrong(); }"
}

/^#/ || !NF { next }
$1 == "type" { type = $2; print "FACT(sizeof(" type ") == " $3 ");"; next }
/^\t/ { print "FACT(offsetof(" type ", " $1 ") == " $2 ");"; next }
$1 == "const" { print "FACT(BITS(" $2 ") == " $3 "ULL);"; next }
$1 == "pointer" { print "FOLDS(" $2 ", (ULONG_PTR)" $2 " == " $3 ")"; next }

$1 == "guid" {
	split($3, part, "-")
	test = ""
	for (i = 1; i <= 3; i++)
		test = test $2 ".Data" i " == 0x" part[i] " && "
	for (i = 0; i < 8; i++)
		test = test $2 ".Data4[" i "] == 0x" \
			substr(part[4] part[5], 2 * i + 1, 2) (i < 7 ? " && " : "")
	print "FOLDS(" $2 ", " test ")"
	next
}

{ print "#error \"line " NR " is no fact\"" }
