//! The requests to the system that safe Rust cannot make: holding or ignoring signals, writing to an
//! inherited descriptor, and killing a group of processes.

#[cfg(unix)]
pub use unix::{HeldSignals, duplicate, ending_signals, kill_group, own_group, survive_file_size_limit};

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io;
    use std::mem::zeroed;
    use std::os::fd::FromRawFd;
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};
    use std::ptr::{null, null_mut};

    use libc::{SIG_BLOCK, SIG_IGN, SIG_SETMASK, SIGHUP, SIGINT, SIGQUIT, SIGTERM, c_int, sigset_t};

    const ENDING: [c_int; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

    fn is_ignored(signal: c_int) -> bool {
        // SAFETY: the structure is plain data, for which zero is valid, and a null action only asks for the current one.
        unsafe {
            let mut action = zeroed::<libc::sigaction>();
            libc::sigaction(signal, null(), &mut action);
            action.sa_sigaction == SIG_IGN
        }
    }

    /// Returns the signals that would end the process, apart from any that it was told to ignore, as by `nohup`.
    pub fn ending_signals() -> impl Iterator<Item = c_int> {
        ENDING.into_iter().filter(|&signal| !is_ignored(signal))
    }

    /// Makes a command start a group of processes, which all that it starts will join.
    pub fn own_group(command: &mut Command) -> &mut Command {
        command.process_group(0)
    }

    /// Kills the group of a child that [`own_group`] has given one.
    pub fn kill_group(child: &mut Child) {
        // SAFETY: the call takes no pointer. The number of a group is not used again while it has any member.
        unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
        // The child may have left its group.
        _ = child.kill();
    }

    /// While this value exists, any signal that would end the process is held back.
    pub struct HeldSignals {
        before: sigset_t,
    }

    // SAFETY, for each block below: the structures are plain data, for which zero is valid, and the
    // calls get pointers to them that are live, or null where that is allowed.
    impl HeldSignals {
        pub fn hold() -> HeldSignals {
            unsafe {
                let (mut held, mut before) = (zeroed(), zeroed());
                libc::sigemptyset(&mut held);
                ending_signals().for_each(|signal| _ = libc::sigaddset(&mut held, signal));
                libc::pthread_sigmask(SIG_BLOCK, &held, &mut before);
                HeldSignals { before }
            }
        }

        pub fn is_one_waiting(&self) -> bool {
            unsafe {
                let mut waiting = zeroed();
                libc::sigpending(&mut waiting);
                ENDING.into_iter().any(|signal| libc::sigismember(&waiting, signal) == 1)
            }
        }
    }

    impl Drop for HeldSignals {
        fn drop(&mut self) {
            unsafe { libc::pthread_sigmask(SIG_SETMASK, &self.before, null_mut()) };
        }
    }

    /// Makes a write past `ulimit -f` fail with an error. By default it would kill the process in mid-write.
    pub fn survive_file_size_limit() {
        // The signal is caught and not ignored, because the commands that we start would go on ignoring it.
        if !is_ignored(libc::SIGXFSZ) {
            _ = signal_hook::flag::register(libc::SIGXFSZ, std::sync::Arc::default());
        }
    }

    /// Duplicates an open descriptor. The copy shares its position in the file.
    pub fn duplicate(descriptor: i32) -> io::Result<File> {
        // SAFETY: `fcntl` checks the number, and nothing else owns the descriptor that it returns.
        match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) } {
            ..0 => Err(io::Error::last_os_error()),
            copy => Ok(unsafe { File::from_raw_fd(copy) }),
        }
    }
}

#[cfg(not(unix))]
pub use other::{HeldSignals, duplicate, ending_signals, kill_group, own_group, survive_file_size_limit};

#[cfg(not(unix))]
mod other {
    /// Other systems have no signals to hold.
    pub struct HeldSignals;

    impl HeldSignals {
        pub fn hold() -> HeldSignals {
            HeldSignals
        }

        pub fn is_one_waiting(&self) -> bool {
            false
        }
    }

    pub fn ending_signals() -> impl Iterator<Item = i32> {
        [signal_hook::consts::SIGINT].into_iter()
    }

    pub fn own_group(command: &mut std::process::Command) -> &mut std::process::Command {
        command
    }

    pub fn kill_group(child: &mut std::process::Child) {
        _ = child.kill();
    }

    pub fn survive_file_size_limit() {}

    pub fn duplicate(_: i32) -> std::io::Result<std::fs::File> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}
