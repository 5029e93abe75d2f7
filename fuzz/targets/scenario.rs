#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    portato_fuzz::scenario(bytes);
});
