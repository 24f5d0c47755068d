/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Comes before every source file, precompiled. It takes the options that need
 * patched code or a privileged CPU out of the configuration of the lab's kernel,
 * whose headers then compile for a process.
 */
#include <linux/kconfig.h>

#undef CONFIG_DEBUG_LIST
#undef CONFIG_DYNAMIC_DEBUG
#undef CONFIG_DYNAMIC_DEBUG_CORE
#undef CONFIG_FORTIFY_SOURCE
#undef CONFIG_HARDENED_USERCOPY
#undef CONFIG_HAVE_STATIC_CALL
#undef CONFIG_HAVE_STATIC_CALL_INLINE
#undef CONFIG_HUGETLB_PAGE_OPTIMIZE_VMEMMAP
#undef CONFIG_JUMP_LABEL
#undef CONFIG_LIST_HARDENED
#undef CONFIG_PREEMPT_DYNAMIC
#undef CONFIG_PRINTK_INDEX
#undef CONFIG_TRACEPOINTS
#undef CONFIG_USE_X86_SEG_SUPPORT
#undef CONFIG_X86_KERNEL_IBT
#undef CONFIG_ZONE_DEVICE

/* A page says where its bytes are, so that the sanitizers know their bounds. */
#define WANT_PAGE_VIRTUAL

#include <linux/compiler_types.h>

#include <linux/bug.h>

/* A warning is a finding. */
#undef _BUG_FLAGS
#undef __WARN_FLAGS
#define _BUG_FLAGS(...) __builtin_trap()
#define __WARN_FLAGS _BUG_FLAGS

#include <linux/fs.h>
#include <linux/skbuff.h>
