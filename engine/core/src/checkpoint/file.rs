//! The text of a checkpoint: one line with the version and a checksum, and then RON.

use super::{Checkpoint, CheckpointError};

const VERSION: u32 = 1;
const MAGIC: &str = "// Portato checkpoint, version ";
const CHECKSUM: &str = ", checksum ";

/// The 64-bit FNV-1a hash of `text` without its carriage returns, in hexadecimal.
#[doc(hidden)]
pub fn checksum(text: &str) -> String {
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", text.bytes().filter(|&byte| byte != b'\r').fold(0xcbf2_9ce4_8422_2325, mix))
}

impl Checkpoint {
    /// The contents of a checkpoint file.
    pub fn to_text(&self) -> Result<String, CheckpointError> {
        // One line to a model, whatever the platform.
        let style = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n");
        let body = ron::ser::to_string_pretty(self, style).map_err(|error| error.to_string())? + "\n";
        Ok(format!("{MAGIC}{VERSION}{CHECKSUM}{}\n{body}", checksum(&body)))
    }

    /// Whether a file that starts with `bytes` is a checkpoint, of any version and perhaps damaged.
    #[doc(hidden)]
    pub fn is_start(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC.as_bytes())
    }

    /// Reads the contents of a checkpoint file.
    pub fn from_text(text: &str) -> Result<Checkpoint, CheckpointError> {
        let text = text.strip_prefix(MAGIC).ok_or_else(|| "it is not a Portato checkpoint".to_owned())?;
        let (head, body) = text.split_once('\n').unwrap_or((text, ""));
        let (version, sum) = head.trim_end().split_once(CHECKSUM).unwrap_or((head, ""));
        match version.parse::<u32>() {
            Ok(VERSION) if sum == checksum(body) => {
                ron::from_str(body).map_err(|error| format!("it is damaged: {}", error.code).into())
            }
            Ok(newer) if newer > VERSION => {
                Err(format!("it is in format version {newer}, and this Portato reads version {VERSION}")
                    .into())
            }
            _ => Err("it is damaged or cut short: its checksum does not match".to_owned().into()),
        }
    }
}
