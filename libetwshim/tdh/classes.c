// SPDX-License-Identifier: MIT
/*
 * The logfile header and the kernel's events: the versions that etw.ko writes
 * (KE-1 to KE-29), and earlier and later ones that Windows writes.
 */
#include "classes.h"

#include "evntrace.h"

static const struct etw_layout event_trace[] = {
	{ 0, 2, "0 Header",
	  "u32 BufferSize, x32 Version, u32 ProviderVersion, "
	  "u32 NumberOfProcessors, time EndTime, u32 TimerResolution, "
	  "u32 MaxFileSize, x32 LogFileMode, u32 BuffersWritten, "
	  "u32 StartBuffers, u32 PointerSize, u32 EventsLost, u32 CPUSpeed, "
	  "ptr LoggerName, ptr LogFileName, zone TimeZoneInformation, "
	  "time BootTime, u64 PerfFreq, time StartTime, u32 ReservedFlags, "
	  "u32 BuffersLost, wstr SessionNameString, wstr LogFileNameString" },
	{ 0, 2, "5 Extension, 32 EndExtension",
	  "x32 GroupMask1, x32 GroupMask2, x32 GroupMask3, x32 GroupMask4, "
	  "x32 GroupMask5, x32 GroupMask6, x32 GroupMask7, x32 GroupMask8, "
	  "u32 KernelEventVersion?" },
	{ 0, 2, "8 RDComplete", "" },
	{ 2, 2, "64 DbgIdRSDS", "guid Guid, u32 Age, astr PdbName" },
	{ 2, 2, "66 BuildInfo", "astr BuildString" },
	{ 2, 2, "80 PartitionInfoExtension",
	  "u16 EventVersion, u16 Reserved, u32 PartitionType, "
	  "s64 QpcOffsetFromRoot, guid PartitionId, guid ParentId" },
	{}
};

static const struct etw_layout lost_event[] = {
	{ 0, 255, "32 RTLostEvent, 33 RTLostBuffer, 34 RTLostFile", "" }, {}
};

static const struct etw_layout process[] = {
	{ 1, 1, "1 Start, 2 End, 3 DCStart, 4 DCEnd",
	  "ptr PageDirectoryBase, u32 ProcessId, u32 ParentId, "
	  "u32 SessionId, s32 ExitStatus, sid UserSID, astr ImageFileName" },
	{ 2, 2, "1 Start, 2 End, 3 DCStart, 4 DCEnd, 39 Defunct",
	  "ptr UniqueProcessKey, u32 ProcessId, u32 ParentId, "
	  "u32 SessionId, s32 ExitStatus, sid UserSID, astr ImageFileName, "
	  "wstr CommandLine" },
	{ 3, 3, "1 Start, 2 End, 3 DCStart, 4 DCEnd, 39 Defunct",
	  "ptr UniqueProcessKey, u32 ProcessId, u32 ParentId, "
	  "u32 SessionId, s32 ExitStatus, ptr DirectoryTableBase, "
	  "sid UserSID, astr ImageFileName, wstr CommandLine" },
	{ 4, 5, "1 Start, 2 End, 3 DCStart, 4 DCEnd, 39 Defunct",
	  "ptr UniqueProcessKey, u32 ProcessId, u32 ParentId, "
	  "u32 SessionId, s32 ExitStatus, ptr DirectoryTableBase, "
	  "x32 Flags, sid UserSID, astr ImageFileName, wstr CommandLine, "
	  "wstr PackageFullName, wstr ApplicationId, time ExitTime?" },
	{ 2, 2, "11 Terminate", "u32 ProcessId" },
	{ 2, 2, "32 PerfCtr, 33 PerfCtrRundown",
	  "u32 ProcessId, u32 PageFaultCount, u32 HandleCount, "
	  "u32 Reserved, size PeakVirtualSize, size PeakWorkingSetSize, "
	  "size PeakPagefileUsage, size QuotaPeakPagedPoolUsage, "
	  "size QuotaPeakNonPagedPoolUsage, size VirtualSize, "
	  "size WorkingSetSize, size PagefileUsage, "
	  "size QuotaPagedPoolUsage, size QuotaNonPagedPoolUsage, "
	  "size PrivatePageCount" },
	{}
};

static const struct etw_layout thread[] = {
	{ 0, 0, "1 Start, 2 End, 3 DCStart, 4 DCEnd",
	  "u32 TThreadId, u32 ProcessId" },
	{ 1, 1, "1 Start, 3 DCStart",
	  "u32 ProcessId, u32 TThreadId, ptr StackBase, ptr StackLimit, "
	  "ptr UserStackBase, ptr UserStackLimit, ptr StartAddr, "
	  "ptr Win32StartAddr, s8 WaitMode" },
	{ 1, 1, "2 End, 4 DCEnd", "u32 ProcessId, u32 TThreadId" },
	{ 2, 2, "1 Start, 2 End, 3 DCStart, 4 DCEnd",
	  "u32 ProcessId, u32 TThreadId, ptr StackBase, ptr StackLimit, "
	  "ptr UserStackBase, ptr UserStackLimit, ptr StartAddr, "
	  "ptr Win32StartAddr, ptr TebBase, u32 SubProcessTag" },
	{ 3, 4, "1 Start, 2 End, 3 DCStart, 4 DCEnd",
	  "u32 ProcessId, u32 TThreadId, ptr StackBase, ptr StackLimit, "
	  "ptr UserStackBase, ptr UserStackLimit, ptr Affinity, "
	  "ptr Win32StartAddr, ptr TebBase, u32 SubProcessTag, "
	  "u8 BasePriority, u8 PagePriority, u8 IoPriority, u8 ThreadFlags, "
	  "wstr ThreadName?" },
	{ 2, 4, "36 CSwitch",
	  "u32 NewThreadId, u32 OldThreadId, s8 NewThreadPriority, "
	  "s8 OldThreadPriority, u8 PreviousCState, s8 SpareByte, "
	  "s8 OldThreadWaitReason, s8 OldThreadWaitMode, s8 OldThreadState, "
	  "s8 OldThreadWaitIdealProcessor, u32 NewThreadWaitTime, "
	  "u32 Reserved" },
	{ 2, 2, "50 ReadyThread",
	  "u32 TThreadId, s8 AdjustReason, s8 AdjustIncrement, s8 Flag, "
	  "s8 Reserved" },
	{ 2, 2, "72 SetName", "u32 ProcessId, u32 ThreadId, wstr ThreadName" },
	{}
};

static const struct etw_layout image[] = {
	{ 0, 0, "10 Load, 2 Unload, 3 DCStart, 4 DCEnd",
	  "ptr BaseAddress, u32 ModuleSize, wstr ImageFileName" },
	{ 1, 1, "10 Load, 2 Unload, 3 DCStart, 4 DCEnd",
	  "ptr ImageBase, size ImageSize, u32 ProcessId, wstr FileName" },
	{ 2, 2, "10 Load, 2 Unload, 3 DCStart, 4 DCEnd",
	  "ptr ImageBase, size ImageSize, u32 ProcessId, u32 ImageChecksum, "
	  "u32 TimeDateStamp, u32 Reserved0, ptr DefaultBase, "
	  "u32 Reserved1, u32 Reserved2, u32 Reserved3, u32 Reserved4, "
	  "wstr FileName" },
	{ 3, 3, "10 Load, 2 Unload, 3 DCStart, 4 DCEnd",
	  "ptr ImageBase, size ImageSize, u32 ProcessId, u32 ImageChecksum, "
	  "u32 TimeDateStamp, u8 SignatureLevel, u8 SignatureType, "
	  "u16 Reserved0, ptr DefaultBase, u32 Reserved1, u32 Reserved2, "
	  "u32 Reserved3, u32 Reserved4, wstr FileName" },
	{}
};

static const struct etw_layout disk_io[] = {
	{ 2, 3, "10 Read, 11 Write",
	  "u32 DiskNumber, x32 IrpFlags, u32 TransferSize, u32 Reserved, "
	  "s64 ByteOffset, ptr FileObject, ptr Irp, "
	  "u64 HighResResponseTime, u32 IssuingThreadId?" },
	{ 2, 3, "12 ReadInit, 13 WriteInit, 15 FlushInit",
	  "ptr Irp, u32 IssuingThreadId?" },
	{ 2, 3, "14 FlushBuffers",
	  "u32 DiskNumber, x32 IrpFlags, u64 HighResResponseTime, ptr Irp, "
	  "u32 IssuingThreadId?" },
	{}
};

static const struct etw_layout page_fault[] = {
	{ 2, 2,
	  "10 TransitionFault, 11 DemandZeroFault, 12 CopyOnWrite, "
	  "13 GuardPageFault, 14 HardPageFault, 15 AccessViolation",
	  "ptr VirtualAddress, ptr ProgramCounter" },
	{ 2, 2, "32 HardFault",
	  "u64 InitialTime, u64 ReadOffset, ptr VirtualAddress, "
	  "ptr FileObject, u32 TThreadId, u32 ByteCount" },
	{ 2, 2, "98 VirtualAlloc, 99 VirtualFree",
	  "ptr BaseAddress, size RegionSize, u32 ProcessId, x32 Flags" },
	{ 2, 2, "105 ImageLoadBacked",
	  "ptr FileObject, x32 DeviceChar, u16 FileChar, u16 LoadFlags" },
	{}
};

static const struct etw_layout perf_info[] = {
	{ 2, 2, "46 SampleProfile",
	  "ptr InstructionPointer, u32 ThreadId, u32 Count" },
	{ 2, 2, "51 SysClEnter", "ptr SysCallAddress" },
	{ 2, 2, "52 SysClExit", "u32 SysCallNtStatus" },
	{ 2, 2, "66 ThreadDPC, 68 DPC, 69 TimerDPC",
	  "u64 InitialTime, ptr Routine" },
	{ 2, 2, "67 ISR",
	  "u64 InitialTime, ptr Routine, u8 ReturnValue, u8 Vector, "
	  "u16 Reserved" },
	{}
};

static const struct etw_layout stack_walk[] = {
	{ 0, 2, "32 Stack",
	  "u64 EventTimeStamp, u32 StackProcess, u32 StackThread, "
	  "ptr Stack*" },
	{}
};

static const struct etw_layout tcp_ip[] = {
	{ 1, 1,
	  "10 Send, 11 Recv, 12 Connect, 13 Disconnect, 14 Retransmit, "
	  "15 Accept, 16 Reconnect",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport" },
	{ 2, 2, "10 SendIPV4",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport, "
	  "u32 startime, u32 endtime, u32 seqnum, ptr connid" },
	{ 2, 2, "26 SendIPV6",
	  "u32 PID, u32 size, ip6 daddr, ip6 saddr, port dport, port sport, "
	  "u32 startime, u32 endtime, u32 seqnum, ptr connid" },
	{ 2, 2,
	  "11 RecvIPV4, 13 DisconnectIPV4, 14 RetransmitIPV4, "
	  "16 ReconnectIPV4, 18 TCPCopyIPV4",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport, "
	  "u32 seqnum, ptr connid" },
	{ 2, 2,
	  "27 RecvIPV6, 29 DisconnectIPV6, 30 RetransmitIPV6, "
	  "32 ReconnectIPV6, 34 TCPCopyIPV6",
	  "u32 PID, u32 size, ip6 daddr, ip6 saddr, port dport, port sport, "
	  "u32 seqnum, ptr connid" },
	{ 2, 2, "12 ConnectIPV4, 15 AcceptIPV4",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport, "
	  "u16 mss, u16 sackopt, u16 tsopt, u16 wsopt, u32 rcvwin, "
	  "s16 rcvwinscale, s16 sndwinscale, u32 seqnum, ptr connid" },
	{ 2, 2, "28 ConnectIPV6, 31 AcceptIPV6",
	  "u32 PID, u32 size, ip6 daddr, ip6 saddr, port dport, port sport, "
	  "u16 mss, u16 sackopt, u16 tsopt, u16 wsopt, u32 rcvwin, "
	  "s16 rcvwinscale, s16 sndwinscale, u32 seqnum, ptr connid" },
	{ 2, 2, "17 Fail", "u16 Proto, u16 FailureCode" },
	{}
};

static const struct etw_layout udp_ip[] = {
	{ 1, 1, "10 Send, 11 Recv",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport" },
	{ 2, 2, "10 SendIPV4, 11 RecvIPV4",
	  "u32 PID, u32 size, ip4 daddr, ip4 saddr, port dport, port sport, "
	  "u32 seqnum, ptr connid" },
	{ 2, 2, "26 SendIPV6, 27 RecvIPV6",
	  "u32 PID, u32 size, ip6 daddr, ip6 saddr, port dport, port sport, "
	  "u32 seqnum, ptr connid" },
	{ 2, 2, "17 Fail", "u16 Proto, u16 FailureCode" },
	{}
};

static const struct etw_layout file_io[] = {
	{ 0, 3, "0 Name, 32 FileCreate, 35 FileDelete, 36 FileRundown",
	  "ptr FileObject, wstr FileName" },
	{ 2, 2, "64 Create",
	  "ptr IrpPtr, ptr TTID, ptr FileObject, x32 CreateOptions, "
	  "x32 FileAttributes, x32 ShareAccess, wstr OpenPath" },
	{ 3, 3, "64 Create",
	  "ptr IrpPtr, ptr FileObject, u32 TTID, x32 CreateOptions, "
	  "x32 FileAttributes, x32 ShareAccess, wstr OpenPath" },
	{ 2, 2, "65 Cleanup, 66 Close, 73 Flush",
	  "ptr IrpPtr, ptr TTID, ptr FileObject, ptr FileKey" },
	{ 3, 3, "65 Cleanup, 66 Close, 73 Flush",
	  "ptr IrpPtr, ptr FileObject, ptr FileKey, u32 TTID" },
	{ 2, 2, "67 Read, 68 Write",
	  "u64 Offset, ptr IrpPtr, ptr TTID, ptr FileObject, ptr FileKey, "
	  "u32 IoSize, x32 IoFlags" },
	{ 3, 3, "67 Read, 68 Write",
	  "u64 Offset, ptr IrpPtr, ptr FileObject, ptr FileKey, u32 TTID, "
	  "u32 IoSize, x32 IoFlags" },
	{ 2, 2, "69 SetInfo, 70 Delete, 71 Rename, 74 QueryInfo, 75 FSControl",
	  "ptr IrpPtr, ptr TTID, ptr FileObject, ptr FileKey, "
	  "ptr ExtraInfo, u32 InfoClass" },
	{ 3, 3, "69 SetInfo, 70 Delete, 71 Rename, 74 QueryInfo, 75 FSControl",
	  "ptr IrpPtr, ptr FileObject, ptr FileKey, ptr ExtraInfo, "
	  "u32 TTID, u32 InfoClass" },
	{ 2, 2, "72 DirEnum, 77 DirNotify",
	  "ptr IrpPtr, ptr TTID, ptr FileObject, ptr FileKey, u32 Length, "
	  "u32 InfoClass, u32 FileIndex, wstr FileName" },
	{ 3, 3, "72 DirEnum, 77 DirNotify",
	  "ptr IrpPtr, ptr FileObject, ptr FileKey, u32 TTID, u32 Length, "
	  "u32 InfoClass, u32 FileIndex, wstr FileName" },
	{ 2, 3, "76 OperationEnd", "ptr IrpPtr, ptr ExtraInfo, u32 NtStatus" },
	{}
};

static const struct etw_layout registry[] = {
	{ 2, 2,
	  "10 Create, 11 Open, 12 Delete, 13 Query, 14 SetValue, "
	  "15 DeleteValue, 16 QueryValue, 17 EnumerateKey, "
	  "18 EnumerateValueKey, 19 QueryMultipleValue, 20 SetInformation, "
	  "21 Flush, 22 KCBCreate, 23 KCBDelete, 24 KCBRundownBegin, "
	  "25 KCBRundownEnd, 26 Virtualize, 27 Close",
	  "s64 InitialTime, x32 Status, u32 Index, ptr KeyHandle, "
	  "wstr KeyName" },
	{}
};

static const struct etw_layout split_io[] = {
	{ 2, 2, "32 VolMgr", "ptr ParentIrp, ptr ChildIrp" }, {}
};

static const struct etw_layout alpc[] = {
	{ 2, 2,
	  "33 ALPC-Send-Message, 34 ALPC-Receive-Message, "
	  "35 ALPC-Wait-For-Reply",
	  "u32 MessageID" },
	{ 2, 2, "36 ALPC-Wait-For-New-Message",
	  "u32 IsServerPort, wstr PortName" },
	{ 2, 2, "37 ALPC-Unwait", "u32 Status" },
	{}
};

/* What Windows adds to a trace when it merges one. */
ETW_CONST_GUID(sys_config_ex_guid, 0x9b79ee91, 0xb5fd, 0x41c0, 0xa2, 0x43, 0x42,
	       0x48, 0xe2, 0x66, 0xe9, 0xd0);

static const struct etw_layout sys_config_ex[] = {
	{ 0, 0, "32 BuildInfo",
	  "time InstallDate, wstr BuildLab, wstr ProductName" },
	{ 0, 0, "33 SystemPaths",
	  "wstr SystemDirectory, wstr SystemWindowsDirectory" },
	{ 0, 0, "34 UnknownVolume", "wstr VolumePath" },
	{ 0, 0, "35 VolumeMapping", "wstr NtPath, wstr DosPath" },
	{}
};

const struct etw_class etw_classes[] = {
	{ "EventTrace", &EventTraceGuid, event_trace },
	{ "Lost_Event", &LostEventGuid, lost_event },
	{ "Process", &ProcessGuid, process },
	{ "Thread", &ThreadGuid, thread },
	{ "Image", &ImageLoadGuid, image },
	{ "DiskIo", &DiskIoGuid, disk_io },
	{ "PageFault", &PageFaultGuid, page_fault },
	{ "PerfInfo", &PerfInfoGuid, perf_info },
	{ "StackWalk", &StackWalkGuid, stack_walk },
	{ "TcpIp", &TcpIpGuid, tcp_ip },
	{ "UdpIp", &UdpIpGuid, udp_ip },
	{ "FileIo", &FileIoGuid, file_io },
	{ "Registry", &RegistryGuid, registry },
	{ "SplitIo", &SplitIoGuid, split_io },
	{ "ALPC", &ALPCGuid, alpc },
	{ "SysConfigEx", &sys_config_ex_guid, sys_config_ex },
	{}
};
