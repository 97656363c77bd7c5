//! Which functions of the libraries of C, C++, Rust and Go return.

use crate::module::demangle::demangled;
use crate::text::matches_pattern;

/// A `*` stands for any text.
#[rustfmt::skip]
const NEVER_RETURN: &[&str] = &[
    // C, on Linux, the BSDs, macOS and Windows.
    "abort", "exit", "_exit", "_Exit", "quick_exit", "thrd_exit", "pthread_exit", "err", "errx", "errc", "verr",
    "verrx", "verrc", "longjmp", "_longjmp", "siglongjmp", "__longjmp_chk", "__assert", "__assert2", "__assert_fail",
    "__assert_perror_fail", "__assert_rtn", "__assert_func", "__stack_chk_fail", "__stack_chk_fail_local",
    "__chk_fail", "__fortify_fail", "__libc_fatal", "__libc_start_main", "__pthread_unwind_next", "ExitProcess",
    "ExitThread", "_invalid_parameter_noinfo_noreturn", "__report_rangecheckfailure", "__ubsan_handle_*_abort",
    "__ubsan_handle_builtin_unreachable", "__ubsan_handle_missing_return",
    // C++.
    "_Unwind_Resume", "_Unwind_SjLj_Resume", "_CxxThrowException", "__cxa_throw*", "__cxa_rethrow", "__cxa_bad_*",
    "__cxa_call_*", "__cxa_pure_virtual", "__cxa_deleted_virtual", "__cxa_end_cleanup", "__clang_call_terminate",
    "std::__throw_*", "std::*::__throw_*", "std::terminate", "std::unexpected", "std::rethrow_exception",
    "std::nested_exception::rethrow_nested", "std::__glibcxx_assert_fail", "std::*::__libcpp_verbose_abort",
    // Rust.
    "core::panicking::*", "core::*_fail", "core::*_failed", "core::*_fail_rt", "core::cell::panic_*",
    "core::num::*_panic*", "core::*::do_panic::runtime", "alloc::alloc::handle_alloc_error",
    "alloc::raw_vec::capacity_overflow", "alloc::raw_vec::handle_error", "alloc::*::assert_failed",
    "std::panicking::begin_panic", "std::panicking::rust_panic*", "std::panic::resume_unwind",
    "std::panic::panic_any", "std::process::exit", "std::process::abort", "std::thread::local::panic_access_error",
    "rust_begin_unwind", "__rustc::rust_begin_unwind", "<alloc::*::assert_failed", "core::num::*::panic_for_*",
    "core::*::panic_on_ord_violation", "core::*::panic_poisoned", "std::*::panic_poisoned",
    "std::panicking::begin_panic::<*",
];

/// These return, although a pattern above or their own code suggests that they do not.
#[rustfmt::skip]
const SEEM_NOT_TO_RETURN: &[&str] = &[
    // These two stop the program only if a slower check fails too.
    "__ubsan_handle_dynamic_type_cache_miss_abort", "__ubsan_handle_function_type_mismatch_v1_abort",
    "std::*::__throw_if_*",
    // Go's scheduler leaves these by switching stacks, and later resumes their callers.
    "runtime.mcall*", "runtime.morestack*", "runtime.systemstack*",
];

/// These never return, although their own code suggests that they do. Go's runtime stops by switching stacks or by a
/// fault, and its compiler puts nothing after a call of one of these.
#[rustfmt::skip]
const SEEM_TO_RETURN: &[&str] = &[
    "runtime.gopanic", "runtime.throw", "runtime.panicwrap", "runtime.block", "runtime.panicrangestate",
    "runtime.panicmakeslicelen", "runtime.panicmakeslicecap", "runtime.panicunsafeslicelen",
    "runtime.panicunsafeslicenilptr", "runtime.panicunsafestringlen", "runtime.panicunsafestringnilptr",
    "runtime.panicBounds", "runtime.panicExtend",
];

/// We list all that never return in these namespaces, but a newer library may have more.
const PROBABLY_RETURN: &[&str] = &["std::*", "core::*", "alloc::*", "__cxa_*", "__rust_*", "__rustc::*"];

/// The commonest functions that do return.
#[rustfmt::skip]
const RETURN: &[&str] = &[
    "operator new*", "operator delete*",
    "__aeabi_*", "__riscv_*", "__*_chk", "__*di3", "__*ti3", "__*df3", "__*sf3", "__*tf3", "__errno_location",
    "malloc", "calloc", "realloc", "free", "memcpy", "memmove", "memset", "memcmp", "memchr", "bcmp", "bzero",
    "strlen", "strcpy", "strncpy", "strcat", "strcmp", "strncmp", "strchr", "strrchr", "strstr", "strdup",
    "strtol", "strtod", "atoi", "printf", "fprintf", "sprintf", "snprintf", "vprintf", "vfprintf", "vsnprintf",
    "scanf", "__isoc99_*", "puts", "fputs", "putchar", "putc", "fputc", "getchar", "getc", "fgetc", "fgets",
    "fopen", "fclose", "fread", "fwrite", "fflush", "perror", "open", "close", "read", "write", "qsort", "rand",
    "srand", "time", "sqrt", "sqrtf", "pow", "exp", "log", "sin", "cos", "floor", "ceil", "fmod",
    "mmap", "munmap", "signal", "strerror", "usleep", "ualarm", "getentropy",
    "pthread_mutex_*", "mcount", "_mcount", "__fentry__", "__gmon_start__",
];

/// Tells whether a symbol is that of a library function that never returns.
#[cfg(feature = "binary")]
pub fn never_returns(symbol: &str) -> bool {
    matches!(Names::of(symbol).in_library(false), Some(Known::NeverReturns))
}

pub enum Known {
    NeverReturns,
    ProbablyReturns,
    Returns,
}

/// The names by which a function may be known.
pub struct Names<'a> {
    symbol: &'a str,
    demangled: Option<String>,
}

impl<'a> Names<'a> {
    pub fn of(symbol: &'a str) -> Self {
        Names { symbol, demangled: demangled(symbol) }
    }

    /// Returns the symbol, the same without the underscore that Apple and Windows add, and the name in the source
    /// with and without its parameters.
    fn all(&self) -> impl Iterator<Item = &str> {
        let source = self.demangled.as_deref().unwrap_or(self.symbol);
        // Compiler Explorer leaves the hash at the end of a Rust name.
        let is_hash = |last: &str| last.len() == 16 && last.bytes().all(|byte| byte.is_ascii_hexdigit());
        let source =
            source.rsplit_once("::h").filter(|(_, last)| is_hash(last)).map_or(source, |(name, _)| name);
        let bare = source.split_once('(').map(|(name, _)| name.trim_start_matches("void "));
        // Windows puts the size of the arguments after some names, and ELF can put a version there.
        let unversioned = self.symbol.split('@').next().unwrap_or_default();
        [Some(unversioned), unversioned.strip_prefix('_'), Some(source), bare].into_iter().flatten()
    }

    pub fn has(&self, wanted: &str) -> bool {
        self.symbol == wanted || self.all().any(|name| name == wanted)
    }

    /// `is_in_file` says that the code of the function is there to be read, which is then better evidence than its name.
    pub fn in_library(&self, is_in_file: bool) -> Option<Known> {
        // Parameters are left out, because one of their types could look like part of a pattern.
        let is_in = |patterns: &[&str]| {
            self.all()
                .filter(|name| !name.contains('('))
                .any(|name| patterns.iter().any(|it| matches_pattern(it, name)))
        };
        if is_in(SEEM_NOT_TO_RETURN) {
            return Some(Known::Returns);
        }
        if is_in(SEEM_TO_RETURN) {
            return Some(Known::NeverReturns);
        }
        if is_in_file {
            return None;
        }
        [
            (NEVER_RETURN, Known::NeverReturns),
            (RETURN, Known::Returns),
            (PROBABLY_RETURN, Known::ProbablyReturns),
        ]
        .into_iter()
        .find_map(|(patterns, known)| is_in(patterns).then_some(known))
    }
}
