// SPDX-License-Identifier: MIT
/* Kernel records name their class by a group number. */
#include "record.h"

/* The five parts of a GUID as it is printed. */
#define BYTE_OF(value, n) (((value) >> 8 * (n)) & 0xff)
#define CLASS(a, b, c, d, e)                                                \
	(&(const GUID){ a,                                                  \
			b,                                                  \
			c,                                                  \
			{ BYTE_OF(d, 1), BYTE_OF(d, 0), BYTE_OF(e##ULL, 5), \
			  BYTE_OF(e##ULL, 4), BYTE_OF(e##ULL, 3),           \
			  BYTE_OF(e##ULL, 2), BYTE_OF(e##ULL, 1),           \
			  BYTE_OF(e##ULL, 0) } })

static const GUID *const classes[] = {
	[0x00] = &EventTraceGuid,
	[0x01] = &DiskIoGuid,
	[0x02] = &PageFaultGuid,
	[0x03] = &ProcessGuid,
	[0x04] = &FileIoGuid,
	[0x05] = &ThreadGuid,
	[0x06] = &TcpIpGuid,
	/* Job */
	[0x07] = CLASS(0x3282fc76, 0xfeed, 0x498e, 0x8aa7, 0xe70f459d430e),
	[0x08] = &UdpIpGuid,
	[0x09] = &RegistryGuid,
	/* DbgPrint */
	[0x0a] = CLASS(0x13976d09, 0xa327, 0x438c, 0x950b, 0x7f03192815c7),
	[0x0b] = &EventTraceConfigGuid,
	/* Spare1 */
	[0x0c] = CLASS(0x99134383, 0x5248, 0x43fc, 0x834b, 0x529454e75df3),
	/* Wnf */
	[0x0d] = CLASS(0x42695762, 0xea50, 0x497a, 0x9068, 0x5cbbb35e0b95),
	/* Pool */
	[0x0e] = CLASS(0x0268a8b6, 0x74fd, 0x4302, 0x9dd0, 0x6e8f1795c0cf),
	[0x0f] = &PerfInfoGuid,
	/* Heap */
	[0x10] = CLASS(0x222962ab, 0x6180, 0x4b88, 0xa825, 0x346b75f2a24a),
	/* Object */
	[0x11] = CLASS(0x89497f50, 0xeffe, 0x4440, 0x8cf2, 0xce6b1cdcaca7),
	/* Power */
	[0x12] = CLASS(0xe43445e0, 0x0903, 0x48c3, 0xb878, 0xff0fccebdd04),
	/* ModBound */
	[0x13] = CLASS(0xa9152f00, 0x3f58, 0x4bee, 0x92a1, 0x70c7d079d5dd),
	[0x14] = &ImageLoadGuid,
	/* Dpc */
	[0x15] = CLASS(0xb2d14872, 0x7c5b, 0x463d, 0x8419, 0xee9bf7d23e04),
	/* Cc */
	[0x16] = CLASS(0x7687a439, 0xf752, 0x45b8, 0xb741, 0x321aec0f8df9),
	/* CritSec */
	[0x17] = CLASS(0x3ac66736, 0xcc59, 0x4cff, 0x8115, 0x8df50e39816b),
	[0x18] = &StackWalkGuid,
	/* Ums */
	[0x19] = CLASS(0x9aec974b, 0x5b8e, 0x4118, 0x9b92, 0x3186d8002ce5),
	[0x1a] = &ALPCGuid,
	[0x1b] = &SplitIoGuid,
	/* ThreadPool */
	[0x1c] = CLASS(0xc861d0e2, 0xa2c1, 0x4d36, 0x9f9c, 0x970bab943a12),
	/* Hypervisor */
	[0x1d] = CLASS(0x7f2a405c, 0x69b5, 0x4bf9, 0xa1f5, 0x30e8f1afab5e),
	/* HypervisorX */
	[0x1e] = CLASS(0x2ce9a149, 0xeffe, 0x42f0, 0xa635, 0xa1d39e26c8f2),
};

const GUID *etl_group_guid(UCHAR group, UCHAR opcode)
{
	static const GUID unknown;

	if (group >= sizeof(classes) / sizeof(classes[0]))
		return &unknown;
	/* For historical reasons, image loads are in the process group. */
	if (classes[group] == &ProcessGuid && opcode == EVENT_TRACE_TYPE_LOAD)
		return &ImageLoadGuid;
	return classes[group];
}
