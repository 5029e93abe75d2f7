//! Fills in the C format strings that FMI 2 logs.

use std::ffi::{CStr, CString, c_char, c_int};

/// Whether the arguments of a variadic call can be read here. Elsewhere the format itself is shown.
pub(super) const SUPPORTED: bool =
    cfg!(any(all(unix, target_arch = "x86_64"), all(target_os = "linux", target_arch = "aarch64")));

#[cfg_attr(target_env = "msvc", link(name = "legacy_stdio_definitions"))]
unsafe extern "C" {
    fn snprintf(buffer: *mut c_char, size: usize, format: *const c_char, ...) -> c_int;
}

/// From the first conversion that cannot be filled in, the format is left as it is.
///
/// # Safety
/// The `words` and `doubles` are the arguments that `format` names, in order.
pub(super) unsafe fn format(format: &str, words: &[usize], doubles: &[f64]) -> String {
    let (mut words, mut doubles) = (words.iter().copied(), doubles.iter().copied());
    let (mut text, mut rest) = (String::new(), format);
    while let Some(start) = rest.find('%') {
        text += &rest[..start];
        rest = &rest[start..];
        let mut convert = || {
            let end = 1 + rest[1..].find(|letter| !"-+ #.*0123456789hljzt".contains(letter))?;
            let mut conversion = rest.get(..=end)?.to_owned();
            while conversion.contains('*') {
                conversion = conversion.replacen('*', &(words.next()? as c_int).to_string(), 1);
            }
            let (conversion, mut buffer) = (CString::new(conversion).ok()?, vec![0u8; 4096]);
            let (to, size, conversion) = (buffer.as_mut_ptr().cast(), buffer.len(), conversion.as_ptr());
            // SAFETY: the buffer has this size, and the one conversion gets the argument meant for it.
            unsafe {
                match rest.as_bytes()[end] {
                    b'%' => snprintf(to, size, conversion),
                    b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'c' | b'p' | b's' => {
                        snprintf(to, size, conversion, words.next()?)
                    }
                    b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => {
                        snprintf(to, size, conversion, doubles.next()?)
                    }
                    _ => return None,
                }
            };
            Some((CStr::from_bytes_until_nul(&buffer).ok()?.to_string_lossy().into_owned(), end + 1))
        };
        let Some((converted, length)) = convert() else { break };
        text += &converted;
        rest = &rest[length..];
    }
    text + rest
}
