#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| checker::fuzz_cdr(input));
