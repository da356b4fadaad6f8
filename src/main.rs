//! The `checker` command.

// Each message takes a few small allocations. With this allocator, a short drive replays a sixth faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    checker::main()
}
