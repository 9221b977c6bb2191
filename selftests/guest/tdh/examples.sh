# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# The programs in tools/examples, working together.

. "$ETW_SRC/selftests/lib/tap.sh"

# The controller records until its input ends.
# shellcheck disable=SC2094
{
	wait_for grep -qs Recording controller.log
	hello
} | controller MyProvider hello.etl &>controller.log
like "the controller reports its session" "$(<controller.log)" '[0-9]+ buffers written, 0 events lost'
is "the consumer shows what hello wrote" "$(consumer hello.etl | grep -v ^EventTrace/)" \
	"MyProvider/Hello Who=world Count=1
MyProvider/Hello Who=world Count=2
MyProvider/Hello Who=world Count=3"

run controller MyProvider absent/hello.etl
like "a controller that fails says why" "$status $stderr" '^1 StartTrace: .'

check "the manifest provider runs" \
	etwctl record -p 6f1d2c4e-8a53-4b7d-9c21-5e0b7a3f64d8 -o arguments.etl -- provider $'é\e'
like "its manifest decodes it" "$(consumer arguments.etl "$ETW_SRC/tools/examples/provider.man")" \
	'Example-Arguments/Argument Index=1 Text=é\\x1b$'
like "and is needed" "$(consumer arguments.etl)" 'no loaded manifest'

run consumer absent.etl
like "a consumer that fails says why" "$status $stderr" '^1 consumer: .*absent.etl'

finish
