//! Replays each recording through the Rust library, and prints how many ticks there were.

fn main() -> Result<(), checker::Error> {
    let mut ticks = 0_u64;
    for path in std::env::args_os().skip(1) {
        checker::Replay::new(path).threads(1).run(|_| ticks += 1)?;
    }
    println!("{ticks}");
    Ok(())
}
