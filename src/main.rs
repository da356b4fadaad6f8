//! The `checker` command.

// Each message takes a few small allocations. With this allocator, a short drive replays a sixth faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    // By default it keeps freed memory for a second, which raised a long drive's peak by a quarter.
    mimalloc::option_set(mimalloc::sys::mi_option_purge_delay, 1);
    checker::main()
}
