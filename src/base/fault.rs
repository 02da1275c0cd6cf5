//! Why a block's payload cannot be decoded. The stream layer adds the offset.

/// A payload that the decoder refuses, with the reason in a few words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The payload breaks a rule of the format.
    Corrupt(&'static str),
    /// The payload uses a value that is reserved for a later release.
    Unsupported(&'static str),
}

/// The result of decoding part of a payload.
pub(crate) type Decoded<T> = Result<T, Fault>;

/// Fails with [`Fault::Corrupt`] unless `holds`.
#[inline(always)]
pub(crate) fn ensure(holds: bool, otherwise: &'static str) -> Decoded<()> {
    if holds { Ok(()) } else { Err(Fault::Corrupt(otherwise)) }
}
