//! Counts of bytes to optimal code lengths under a limit, and lengths to the canonical codes that they
//! define.

/// The length of each byte's code; 0 for a byte that has none.
pub(crate) type CodeLengths = [u8; 256];

/// Optimal lengths of at most `limit` bits. A lone symbol gets one bit.
///
/// The counts add up to less than 2^56, and at most 2^`limit` of them are not zero.
pub(crate) fn code_lengths<T: Copy + Into<u64>>(counts: &[T; 256], limit: u8) -> CodeLengths {
    let mut sorted = [0u64; 256];
    let mut used = 0;
    for (group, counts) in counts.as_chunks::<16>().0.iter().enumerate() {
        if counts.iter().fold(0, |any, &count| any | count.into()) != 0 {
            for (symbol, &count) in (16 * group as u64..).zip(counts) {
                sorted[used & 255] = count.into() << 8 | symbol;
                used += usize::from(count.into() > 0);
            }
        }
    }
    let sorted = &mut sorted[..used];
    sorted.sort_unstable();

    let mut weights = [0u64; 256];
    weights.iter_mut().zip(&*sorted).for_each(|(weight, entry)| *weight = entry >> 8);
    let weights = &weights[..used];
    let mut depths = [1u8; 256];
    if used > 2 {
        tree_depths(weights, &mut depths);
        if depths[0] > limit {
            package_merge(weights, limit, &mut depths);
        }
    }
    let mut lengths = [0; 256];
    sorted.iter().zip(depths).for_each(|(entry, depth)| lengths[usize::from(*entry as u8)] = depth);
    lengths
}

/// Huffman's algorithm on rising weights. Merged nodes are made in rising order too, so the two
/// lightest are always at the fronts of two queues.
fn tree_depths(weights: &[u64], depths: &mut [u8; 256]) {
    let nodes = weights.len() - 1;
    let mut node_weights = [u64::MAX; 256];
    let (mut leaf_parents, mut node_parents) = ([0u8; 257], [0u8; 256]);
    let (mut leaf, mut node) = (0, 0);
    for parent in 0..nodes {
        let mut sum = 0;
        for _ in 0..2 {
            let leaf_weight = weights.get(leaf).copied().unwrap_or(u64::MAX);
            let takes_leaf = leaf_weight <= node_weights[node];
            sum += leaf_weight.min(node_weights[node]);
            // The front that is not taken now is written again when it is.
            leaf_parents[leaf] = parent as u8;
            node_parents[node] = parent as u8;
            leaf += usize::from(takes_leaf);
            node += usize::from(!takes_leaf);
        }
        node_weights[parent] = sum;
    }
    let mut node_depths = [0u8; 256];
    for node in (0..nodes - 1).rev() {
        node_depths[node] = node_depths[usize::from(node_parents[node])] + 1;
    }
    for (depth, &parent) in depths.iter_mut().zip(&leaf_parents[..weights.len()]) {
        *depth = node_depths[usize::from(parent)] + 1;
    }
}

/// The package-merge algorithm of Larmore and Hirschberg, on rising weights.
///
/// Each level merges the leaves with the pairs of the level below. The lightest `2n - 2` items of
/// the top level are the optimal choice, and a leaf's depth is the number of levels that use it.
fn package_merge(weights: &[u64], limit: u8, depths: &mut [u8; 256]) {
    const NONE: u64 = u64::MAX;
    let wanted = 2 * weights.len() - 2;
    let mut leaves = [NONE; 512];
    leaves[..weights.len()].copy_from_slice(weights);
    let mut packages = [NONE; 512];
    let mut items = [NONE; 512];
    // For each level and each number of items: how many of that many lightest items are leaves.
    let mut leaves_among = vec![[0u16; 512]; usize::from(limit)];
    for leaves_among in &mut leaves_among {
        let mut leaf = 0;
        for taken in 0..wanted {
            let (leaf_weight, package) = (leaves[leaf & 511], packages[(taken - leaf) & 511]);
            items[taken] = leaf_weight.min(package);
            leaf += usize::from(leaf_weight <= package);
            leaves_among[taken + 1] = leaf as u16;
        }
        for (package, pair) in packages.iter_mut().zip(items[..wanted].chunks_exact(2)) {
            *package = pair[0].saturating_add(pair[1]);
        }
    }
    depths.fill(0);
    let mut taken = wanted;
    for leaves_among in leaves_among.iter().rev() {
        let leaves = usize::from(leaves_among[taken]);
        depths[..leaves].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - leaves);
    }
}

/// The canonical code of each byte, its first bit highest: shorter codes come first, and codes of
/// one length are in the order of their bytes. No length is above 32.
pub(crate) fn canonical_codes(lengths: &CodeLengths) -> [u32; 256] {
    let mut next = [0u64; 34];
    for_each_code(lengths, |_, len| next[len + 1] += 1);
    for len in 1..next.len() {
        next[len] = (next[len - 1] + next[len]) << 1;
    }
    let mut codes = [0; 256];
    for_each_code(lengths, |symbol, len| {
        codes[symbol] = next[len] as u32;
        next[len] += 1;
    });
    codes
}

/// Calls `visit` with each symbol that has a code, in order, and its length. Most arrays use few
/// symbols, and a block has hundreds of arrays.
#[inline(always)]
pub(crate) fn for_each_code(lengths: &CodeLengths, mut visit: impl FnMut(usize, usize)) {
    for (group, lengths) in lengths.as_chunks::<8>().0.iter().enumerate() {
        // No length reaches 128, so adding 127 sets the top bit of exactly those that are not 0.
        let mut used = (u64::from_le_bytes(*lengths) + 0x7f7f_7f7f_7f7f_7f7f) & 0x8080_8080_8080_8080;
        while used != 0 {
            let index = used.trailing_zeros() as usize / 8 % 8;
            visit(8 * group + index, lengths[index].into());
            used &= used - 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least cost of any prefix code within `limit`, by trying every rising set of lengths.
    fn best_cost(falling_counts: &[u64], shortest: u8, limit: u8, room: u64) -> Option<u64> {
        let Some((&count, rest)) = falling_counts.split_first() else { return Some(0) };
        let cost_with = |len: u8| {
            let room = room.checked_sub(1 << (limit - len))?;
            Some(count * u64::from(len) + best_cost(rest, len, limit, room)?)
        };
        (shortest..=limit).filter_map(cost_with).min()
    }

    #[test]
    fn limited_lengths_match_an_exhaustive_search() {
        let sets: [&[u64]; 3] = [
            &[89, 55, 34, 21, 13, 8, 5, 3, 2, 1, 1],
            &[900, 400, 90, 90, 7, 3, 1, 1, 1],
            &[5, 5, 5, 5, 5, 1],
        ];
        for set in sets {
            let counts: [u64; 256] = std::array::from_fn(|symbol| set.get(symbol).copied().unwrap_or(0));
            for limit in 4..=11 {
                let lengths = code_lengths(&counts, limit);
                let cost = set.iter().zip(lengths).map(|(count, len)| count * u64::from(len)).sum();
                assert_eq!(Some(cost), best_cost(set, 1, limit, 1 << limit));
                let space: u64 = lengths[..set.len()].iter().map(|len| 1 << (limit - len)).sum();
                assert_eq!(space, 1 << limit);
            }
        }
    }

    #[test]
    fn canonical_codes_rise_with_length_then_symbol() {
        let mut lengths = [0; 256];
        lengths[..4].copy_from_slice(&[2, 1, 3, 3]);
        assert_eq!(canonical_codes(&lengths)[..4], [0b10, 0b0, 0b110, 0b111]);
    }
}
