/* SPDX-License-Identifier: MIT */
/* Microsoft's source annotations. They mean nothing to GCC or Clang. */
#ifndef ETW_WIN32_SAL_H
#define ETW_WIN32_SAL_H

#define _In_
#define _In_opt_
#define _In_z_
#define _In_opt_z_
#define _Out_
#define _Out_opt_
#define _Outptr_
#define _Outptr_opt_
#define _Outptr_result_maybenull_
#define _Outptr_result_z_
#define _Inout_
#define _Inout_opt_
#define _Inout_z_
#define _Ret_
#define _Ret_z_
#define _Ret_maybenull_
#define _Ret_notnull_
#define _Reserved_
#define _Check_return_
#define _Must_inspect_result_
#define _Null_terminated_
#define _NullNull_terminated_
#define _Printf_format_string_
#define _Use_decl_annotations_
#define _Field_z_
#define _Pre_
#define _Post_
#define _Notnull_
#define _Maybenull_
#define _Post_invalid_
#define _Frees_ptr_
#define _Frees_ptr_opt_
#define _IRQL_requires_same_

#define _In_reads_(...)
#define _In_reads_opt_(...)
#define _In_reads_z_(...)
#define _In_reads_bytes_(...)
#define _In_reads_bytes_opt_(...)
#define _In_count_(...)
#define _In_opt_count_(...)
#define _In_bytecount_(...)
#define _In_opt_bytecount_(...)
#define _In_range_(...)
#define _Out_writes_(...)
#define _Out_writes_opt_(...)
#define _Out_writes_z_(...)
#define _Out_writes_to_(...)
#define _Out_writes_bytes_(...)
#define _Out_writes_bytes_opt_(...)
#define _Out_writes_bytes_to_(...)
#define _Out_writes_bytes_to_opt_(...)
#define _Out_cap_(...)
#define _Out_bytecap_(...)
#define _Out_range_(...)
#define _Inout_updates_(...)
#define _Inout_updates_opt_(...)
#define _Inout_updates_z_(...)
#define _Inout_updates_bytes_(...)
#define _Inout_updates_bytes_opt_(...)
#define _Pre_cap_(...)
#define _Pre_satisfies_(...)
#define _Post_satisfies_(...)
#define _Ret_range_(...)
#define _Field_size_(...)
#define _Field_size_opt_(...)
#define _Field_size_bytes_(...)
#define _Field_size_bytes_opt_(...)
#define _Field_range_(...)
#define _Success_(...)
#define _Return_type_success_(...)
#define _When_(...)
#define _At_(...)
#define _Analysis_assume_(...)
#define _Function_class_(...)
#define _IRQL_requires_(...)
#define _IRQL_requires_max_(...)
#define _Guarded_by_(...)
#define _Requires_lock_held_(...)
#define _Acquires_lock_(...)
#define _Releases_lock_(...)

/* The older spelling. The C++ library uses the first two as variables. */
#if !defined(__cplusplus) || defined(ETW_WIN32_OLD_SAL)
#define __in
#define __out
#endif
#define __in_opt
#define __in_z
#define __out_opt
#define __inout
#define __inout_opt
#define __deref_out
#define __checkReturn
#define __nullterminated
#define __in_bcount(...)
#define __in_bcount_opt(...)
#define __in_ecount(...)
#define __in_ecount_opt(...)
#define __out_bcount(...)
#define __out_bcount_opt(...)
#define __out_ecount(...)
#define __out_ecount_opt(...)
#define __inout_bcount(...)
#define __inout_ecount(...)
#define __success(...)

#define IN
#define OUT
#define OPTIONAL

#endif /* ETW_WIN32_SAL_H */
