//! Needles that cross from one piece of a line to the next.
//!
//! A line is made of *pieces*: the parts of its templates, and the values in their holes. A needle that is
//! within none of them begins at the end of one, has any number of whole ones in its middle, and ends at the
//! start of another. So it is enough to know where some piece of each kind can do each of those three
//! things. Which pieces are really neighbours is ignored, and that can only err towards a match.

use super::needles::{Needles, Places};

/// What some pieces can be of a needle. A *cut* is the place of the first byte after a piece's edge.
#[derive(Clone)]
pub(super) struct Edges {
    /// A piece ends with all of a needle that comes before one of these cuts.
    opens: Places,
    /// A piece begins with all that comes after one of these.
    closes: Places,
    /// By length: a piece is all that lies between one of these cuts and another.
    bridges: [Places; Needles::MAX_LEN],
    /// The lengths that have any.
    lens: u64,
}

impl Default for Edges {
    fn default() -> Self {
        Self { opens: 0, closes: 0, bridges: [0; _], lens: 0 }
    }
}

/// The cuts that are worth trying at each edge of a piece.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct CutPlaces {
    pub before: Places,
    pub after: Places,
}

impl CutPlaces {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

impl Edges {
    #[inline(always)]
    pub fn note(&mut self, needles: &Needles, cuts: CutPlaces, piece: &[u8]) {
        self.note_with(needles, cuts, piece.len(), |at| needles.fits(piece[at]));
    }

    /// Notes every number that has this shape.
    pub fn note_shape(&mut self, needles: &Needles, cuts: CutPlaces, shape: &[u8]) {
        self.note_with(needles, cuts, shape.len(), |at| needles.fits_shape(shape, at));
    }

    /// `fits` gives the places that each of a piece's `len` bytes can take.
    #[inline(always)]
    fn note_with(&mut self, needles: &Needles, cuts: CutPlaces, len: usize, fits: impl Fn(usize) -> Places) {
        // Both walks drop a place when it reaches the end of its needle, so none takes 64 steps.
        let (mut alive, mut at) = (cuts.before, 0);
        while at < len && alive != 0 {
            alive &= fits(at);
            if alive == 0 {
                break;
            }
            self.closes |= (alive & needles.lasts) >> at;
            (alive, at) = ((alive & !needles.lasts) << 1, at + 1);
        }
        if alive != 0 {
            self.bridges[len] |= alive >> len;
            self.lens |= 1 << len;
        }
        let mut alive = cuts.after >> 1;
        for back in 1..=len {
            alive &= fits(len - back);
            if alive == 0 {
                break;
            }
            self.opens |= (alive & needles.firsts) << back;
            alive = (alive & !needles.firsts) >> 1;
        }
    }

    fn lens(&self) -> impl Iterator<Item = usize> {
        let lens = std::iter::successors(Some(self.lens), |lens| Some(lens & lens.wrapping_sub(1)));
        lens.take_while(|&lens| lens != 0).map(|lens| lens.trailing_zeros() as usize)
    }

    /// The cuts that a needle can be at after a piece, if it was at one of `from` before it or begins in it.
    fn after(&self, from: Places) -> Places {
        self.lens().fold(self.opens, |cuts, len| cuts | (from & self.bridges[len]) << len)
    }

    /// The cuts from which some piece carries a needle on.
    fn entrances(&self) -> Places {
        self.lens().fold(self.closes, |cuts, len| cuts | self.bridges[len])
    }
}

/// The edges of the parts of some templates: by whether a hole comes before the part, and then by whether
/// one comes after. A part that ends in a newline carries no needle on, because none has a newline.
#[derive(Clone, Default)]
pub(super) struct PartEdges(pub [[Edges; 2]; 2]);

/// The cuts that a needle can be at: before a hole, after one, and between two templates.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Reach {
    at_hole: Places,
    past_hole: Places,
    at_joint: Places,
}

impl PartEdges {
    /// `past_hole` tells where the values in holes take a needle.
    fn reach(&self, past_hole: impl Fn(Places) -> Places) -> Reach {
        let ([first, later], mut reach) = (&self.0, Reach::default());
        loop {
            let after =
                |right: usize| first[right].after(reach.at_joint) | later[right].after(reach.past_hole);
            let next = Reach { at_hole: after(1), past_hole: past_hole(reach.at_hole), at_joint: after(0) };
            if next == reach {
                return reach;
            }
            reach = next;
        }
    }

    /// The cuts at which a value could matter. For a word among templates that have punctuation on both
    /// sides of each hole, there are none.
    pub fn cuts_at_holes(&self, needles: &Needles) -> CutPlaces {
        let [before_end, before_hole] = &self.0[1];
        CutPlaces {
            before: self.reach(|_| needles.cuts()).at_hole,
            after: before_end.entrances() | before_hole.entrances(),
        }
    }

    /// The needles that can be put together from several of these parts and `values`.
    pub fn crossing(&self, values: &Edges) -> Places {
        let reach = self.reach(|at_hole| values.after(at_hole));
        let [first, later] = self.0.each_ref().map(|[a, b]| a.closes | b.closes);
        reach.at_hole & values.closes | reach.at_joint & first | reach.past_hole & later
    }
}
