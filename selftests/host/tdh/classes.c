// SPDX-License-Identifier: MIT
/* The built-in classes, in the versions that the module writes. */
#include <kselftest_harness.h>

#include "render.h"
#include "session.h"

/* Each field is a letter for its type, and its name. */
struct layout {
	const GUID *guid;
	UCHAR version;
	const char *opcodes;
	const char *fields;
};

#define ENDS4 "4PID 4size 4daddr 4saddr 2dport 2sport "
#define ENDS6 "4PID 4size 6daddr 6saddr 2dport 2sport "
#define TAIL "4seqnum pconnid"
#define SENT "4startime 4endtime " TAIL
#define OPENED \
	"2mss 2sackopt 2tsopt 2wsopt 4rcvwin 2rcvwinscale 2sndwinscale " TAIL
#define ON_FILE "pIrpPtr pTTID pFileObject pFileKey"

static const struct layout layouts[] = {
	{ &ProcessGuid, 3, "1 2 3 4 39",
	  "pUniqueProcessKey 4ProcessId 4ParentId 4SessionId 4ExitStatus pDirectoryTableBase sUserSID aImageFileName wCommandLine" },
	{ &ThreadGuid, 3, "1 2 3 4",
	  "4ProcessId 4TThreadId pStackBase pStackLimit pUserStackBase pUserStackLimit pAffinity pWin32StartAddr pTebBase 4SubProcessTag 1BasePriority 1PagePriority 1IoPriority 1ThreadFlags" },
	{ &ThreadGuid, 2, "36",
	  "4NewThreadId 4OldThreadId 1NewThreadPriority 1OldThreadPriority 1PreviousCState 1SpareByte 1OldThreadWaitReason 1OldThreadWaitMode 1OldThreadState 1OldThreadWaitIdealProcessor 4NewThreadWaitTime 4Reserved" },
	{ &ThreadGuid, 2, "50",
	  "4TThreadId 1AdjustReason 1AdjustIncrement 1Flag 1Reserved" },
	{ &ThreadGuid, 2, "72", "4ProcessId 4ThreadId wThreadName" },
	{ &ImageLoadGuid, 2, "10 2 3 4",
	  "pImageBase pImageSize 4ProcessId 4ImageChecksum 4TimeDateStamp 4Reserved0 pDefaultBase 4Reserved1 4Reserved2 4Reserved3 4Reserved4 wFileName" },
	{ &DiskIoGuid, 3, "10 11",
	  "4DiskNumber 4IrpFlags 4TransferSize 4Reserved 8ByteOffset pFileObject pIrp 8HighResResponseTime 4IssuingThreadId" },
	{ &DiskIoGuid, 3, "14",
	  "4DiskNumber 4IrpFlags 8HighResResponseTime pIrp 4IssuingThreadId" },
	{ &DiskIoGuid, 3, "12 13 15", "pIrp 4IssuingThreadId" },
	{ &PageFaultGuid, 2, "10 11 12 13 14 15",
	  "pVirtualAddress pProgramCounter" },
	{ &PageFaultGuid, 2, "32",
	  "8InitialTime 8ReadOffset pVirtualAddress pFileObject 4TThreadId 4ByteCount" },
	{ &PageFaultGuid, 2, "98 99",
	  "pBaseAddress pRegionSize 4ProcessId 4Flags" },
	{ &PerfInfoGuid, 2, "51", "pSysCallAddress" },
	{ &PerfInfoGuid, 2, "52", "4SysCallNtStatus" },
	{ &PerfInfoGuid, 2, "67",
	  "8InitialTime pRoutine 1ReturnValue 1Vector 2Reserved" },
	{ &PerfInfoGuid, 2, "66 68 69", "8InitialTime pRoutine" },
	{ &PerfInfoGuid, 2, "46", "pInstructionPointer 4ThreadId 4Count" },
	{ &TcpIpGuid, 2, "11 13 14 16 18", ENDS4 TAIL },
	{ &TcpIpGuid, 2, "27 29 30 32 34", ENDS6 TAIL },
	{ &TcpIpGuid, 2, "10", ENDS4 SENT },
	{ &TcpIpGuid, 2, "26", ENDS6 SENT },
	{ &TcpIpGuid, 2, "12 15", ENDS4 OPENED },
	{ &TcpIpGuid, 2, "28 31", ENDS6 OPENED },
	{ &TcpIpGuid, 2, "17", "2Proto 2FailureCode" },
	{ &UdpIpGuid, 2, "10 11", ENDS4 TAIL },
	{ &UdpIpGuid, 2, "26 27", ENDS6 TAIL },
	{ &UdpIpGuid, 2, "17", "2Proto 2FailureCode" },
	{ &FileIoGuid, 2, "0 32 35 36", "pFileObject wFileName" },
	{ &FileIoGuid, 2, "64",
	  "pIrpPtr pTTID pFileObject 4CreateOptions 4FileAttributes 4ShareAccess wOpenPath" },
	{ &FileIoGuid, 2, "67 68", "8Offset " ON_FILE " 4IoSize 4IoFlags" },
	{ &FileIoGuid, 2, "65 66 73", ON_FILE },
	{ &FileIoGuid, 2, "69 70 71 74 75", ON_FILE " pExtraInfo 4InfoClass" },
	{ &FileIoGuid, 2, "72 77",
	  ON_FILE " 4Length 4InfoClass 4FileIndex wFileName" },
	{ &FileIoGuid, 2, "76", "pIrpPtr pExtraInfo 4NtStatus" },
	{ &LostEventGuid, 2, "32 33", "" },
};

static char letter_of(const ETW_FIELD *field)
{
	switch (field->InType) {
	case TDH_INTYPE_POINTER:
	case TDH_INTYPE_SIZET:
		return 'p';
	case TDH_INTYPE_WBEMSID:
		return 's';
	case TDH_INTYPE_ANSISTRING:
		return 'a';
	case TDH_INTYPE_UNICODESTRING:
		return 'w';
	default:
		return field->Size == 16 ? '6' : '0' + field->Size;
	}
}

/* What the decoder takes from a payload of zeros, less Windows' late additions. */
static const char *describe(const struct layout *layout, UCHAR opcode)
{
	static const char zeros[128];
	static char text[512];
	EVENT_RECORD *event =
		classic_event(layout->guid, opcode, layout->version,
			      (struct bytes){ zeros, sizeof(zeros) });
	const ETW_EVENT_INFO *info;
	const ETW_FIELD *field;
	ETW_DECODER *decoder;
	char *end = text;

	if (layout->guid == &ThreadGuid && layout->version == 3)
		event->UserDataLength = 72;
	if (EtwCreateDecoder(&decoder) || EtwDecodeEvent(decoder, event, &info))
		return EtwGetLastErrorMessage();
	*end = '\0';
	while ((field = EtwNextField(decoder)))
		end += sprintf(end, "%s%c%s", end == text ? "" : " ",
			       letter_of(field), field->Name);
	EtwCloseDecoder(decoder);
	return text;
}

TEST(TD_2_every_opcode_has_its_fields)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		for (char *at = (char *)layouts[i].opcodes; *at;) {
			const char *fields =
				describe(&layouts[i], strtol(at, &at, 10));

			EXPECT_STREQ(layouts[i].fields, fields);
		}
}

TEST(TD_2_a_class_is_a_task_and_an_opcode)
{
	EVENT_RECORD *event = classic_event(
		&ThreadGuid, 72, 2, BYTES("\x01\0\0\0\x02\0\0\0s\0h\0\0\0"));
	const TRACE_EVENT_INFO *info = event_info(event);

	ASSERT_NE(NULL, info);
	EXPECT_EQ(DecodingSourceWbem, info->DecodingSource);
	EXPECT_TRUE(IsEqualGUID(&ThreadGuid, &info->EventGuid));
	EXPECT_STREQ("Thread", text_at(info, info->TaskNameOffset));
	EXPECT_STREQ("SetName", text_at(info, info->OpcodeNameOffset));
	EXPECT_STREQ("Thread/SetName", render_names(event));
	EXPECT_TRUE(renders_as(event, "ProcessId=1 ThreadId=2 ThreadName=sh"));
	EXPECT_STREQ("ALPC/ALPC-Wait-For-Reply",
		     render_names(classic_event(&ALPCGuid, 35, 2, BYTES(""))));
}

TEST(addresses_and_ports_are_in_network_order)
{
	EXPECT_TRUE(renders_as(
		classic_event(
			&UdpIpGuid, 10, 2,
			BYTES("\x07\0\0\0\x09\0\0\0\xc0\0\x02\x01\x7f\0\0\x01\0\x35\x80\0\0\0\0\0\x01\0\0\0\0\0\0\0")),
		"PID=7 size=9 daddr=192.0.2.1 saddr=127.0.0.1 dport=53 sport=32768 seqnum=0 connid=0x1"));
}

TEST(a_stack_takes_the_rest_of_its_event)
{
	EVENT_RECORD *event = classic_event(
		&StackWalkGuid, 32, 2,
		BYTES("\x01\0\0\0\0\0\0\0\x02\0\0\0\x03\0\0\0\x04\0\0\0\x05\0\0\0\x06\0\0\0\0\0\0\0"));

#define HEAD "EventTimeStamp=1 StackProcess=2 StackThread=3 "
	EXPECT_TRUE(renders_as(event, HEAD "Stack=[0x500000004 0x6]"));
	event->EventHeader.Flags ^= EVENT_HEADER_FLAG_32_BIT_HEADER |
				    EVENT_HEADER_FLAG_64_BIT_HEADER;
	EXPECT_TRUE(renders_as(event, HEAD "Stack=[0x4 0x5 0x6 0x0]"));
}

TEST(a_last_field_may_be_absent)
{
	EVENT_RECORD *event = classic_event(
		&DiskIoGuid, 12, 2, BYTES("\x01\0\0\0\0\0\0\0\x02\0\0\0"));

	EXPECT_TRUE(renders_as(event, "Irp=0x1 IssuingThreadId=2"));
	event->UserDataLength = 8;
	EXPECT_TRUE(renders_as(event, "Irp=0x1"));
}

TEST(TD_1_an_unknown_version_is_not_guessed_at)
{
	EVENT_RECORD *event = classic_event(&ProcessGuid, 1, 99, BYTES(""));

	EXPECT_TRUE(renders_as(event, "!ERROR_NOT_FOUND"));
	EXPECT_TRUE(error_says("Process has no opcode 1 in version 99"));
	EXPECT_STREQ("Process/-", render_names(event));
	EXPECT_TRUE(renders_as(classic_event(&(GUID){ 1 }, 1, 2, BYTES("")),
			       "!ERROR_NOT_FOUND"));
}

TEST_HARNESS_MAIN
