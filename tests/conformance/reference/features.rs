//! The choices that the format leaves to an encoder.

use std::collections::BTreeSet;

pub type Features = BTreeSet<Feature>;

/// A number within a feature is the one that the specification gives to the choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    JoinedStreams,
    Marker,
    Skippable,
    Form(u8),
    Kind(u8),
    MaskedKind(u8),
    PaddedCount,
    ArrayCoding(u8),
    SkippedSymbols,
    LongestCode,
    EmptyHuffmanStream,
    StreamSizeBytes(u8),
    Precision(u8),
    LowBitInClass,
    NoSequences,
    LongRun,
    LongMatch,
    RecentOffset(u8),
    OverlappingMatch,
    MatchInEarlierOutput,
    OffsetOfWholeWindow,
    Alphabet(u8),
    MatchFillsBlock,
    LzwReset,
    LzwCarriedOver,
    LzwCodeJustAdded,
    LzwFull,
    DictionaryEmptied,
    DictionaryCarriedOver,
    TextInPieces,
    TemplateWithoutNewline,
    MostHoles,
    Key(u8),
    KeyFromNeighbour,
    NeighbourBack,
    NeighbourSlot,
    NeighbourSlotNotBelow,
    NeighbourBeforeRow,
    MissWithKnownKey,
    ReferenceCoding(u8),
    CommonEntry,
    NumberedEntry,
    EntryCoding(u8),
    LongestPlaneEntry,
    Base(u8),
    ValueWraps,
    ShapeChange,
    LongShape,
    DroppedDigits,
    Wrapping(u8),
    LeadByte,
    UnitBytes(u8),
    PaddedUnit,
    EmptyIsland,
    IslandsInPieces,
    DirectoryCoding(u8),
    NothingAdded,
    TextOfSeveralBlocks,
    WideTag,
    LastTag,
    RecallFromEarlierBlock,
    RecallFromEarlierColumn,
    RecallFromLaterColumn,
    Power(u8),
    /// Whether the move of base 4 led to a value in range.
    MoveTaken(bool),
    HiddenDigits,
    MostHiddenDigits,
    /// A block of this adaptive kind that holds its bytes as they are.
    PlainPayload(u8),
    TransformInParts,
    EndsLine,
    MixedText,
    MixedTextCarriedOver,
    /// With the most bits that its place allows.
    MixedList(u8),
    /// A line array or a line list of a mixed block that is coded in the usual way.
    UnmixedList,
    /// A flag of a short block, by its name.
    Flag(&'static str, bool),
    ShortBase(u8),
    IdAlphabet(u8),
    RawInSteps,
    ListCut,
    StateReplaced,
    StatesDropped,
    SetShared,
    ShapeReplaced,
    /// No encoder may choose this, though a decoder need not notice it.
    UntrueNewlines,
}

impl Feature {
    /// Those of both versions, but for those of short blocks, which have a generator of their own.
    pub fn all() -> Features {
        use Feature::*;
        let plain = [
            LeadByte,
            PaddedUnit,
            EmptyIsland,
            IslandsInPieces,
            NothingAdded,
            TextOfSeveralBlocks,
            WideTag,
            LastTag,
            RecallFromEarlierBlock,
            RecallFromEarlierColumn,
            RecallFromLaterColumn,
            Base(4),
            MoveTaken(false),
            MoveTaken(true),
            HiddenDigits,
            MostHiddenDigits,
            TransformInParts,
            EndsLine,
            MixedText,
            MixedTextCarriedOver,
            UnmixedList,
        ];
        (Self::of_version_1().into_iter().chain(plain))
            .chain((0..=4).map(Wrapping))
            .chain((1..=3).map(UnitBytes))
            .chain((0..=3).map(DirectoryCoding))
            .chain((0..=18).map(Power))
            .chain((9..=11).flat_map(|kind| [Kind(kind), MaskedKind(kind)]))
            .chain((10..=11).map(PlainPayload))
            .chain([8, 30, 56].map(MixedList))
            .collect()
    }

    pub fn of_version_1() -> Features {
        use Feature::*;
        let plain = [
            JoinedStreams,
            Marker,
            Skippable,
            PaddedCount,
            SkippedSymbols,
            LongestCode,
            EmptyHuffmanStream,
            LowBitInClass,
            NoSequences,
            LongRun,
            LongMatch,
            OverlappingMatch,
            MatchInEarlierOutput,
            OffsetOfWholeWindow,
            MatchFillsBlock,
            LzwReset,
            LzwCarriedOver,
            LzwCodeJustAdded,
            LzwFull,
            DictionaryEmptied,
            DictionaryCarriedOver,
            TextInPieces,
            TemplateWithoutNewline,
            MostHoles,
            KeyFromNeighbour,
            NeighbourBack,
            NeighbourSlot,
            NeighbourSlotNotBelow,
            NeighbourBeforeRow,
            MissWithKnownKey,
            CommonEntry,
            NumberedEntry,
            LongestPlaneEntry,
            ValueWraps,
            ShapeChange,
            LongShape,
            DroppedDigits,
        ];
        (plain.into_iter())
            .chain((1..=3).map(Form))
            .chain((0..=7).map(Kind))
            .chain((0..=7).map(MaskedKind))
            .chain((0..=5).map(ArrayCoding))
            .chain((1..=3).map(StreamSizeBytes))
            .chain((0..=7).map(Precision))
            .chain((0..=2).map(RecentOffset))
            .chain((0..=3).map(Alphabet))
            .chain((0..=2).map(Key))
            .chain((0..=2).map(ReferenceCoding))
            .chain((0..=2).map(EntryCoding))
            .chain((0..=3).map(Base))
            .collect()
    }
}
