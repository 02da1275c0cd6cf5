//! Logs that are mostly file names, on which the line model and LZ77 are close.

use fastrand::Rng;

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(3..12)).map(|_| rng.lowercase()).collect()
}

/// A build that names 2,000 files in order. Those in the middle are in one folder, and differ in two letters.
pub fn sorted_paths(seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let (names, mut log): (Vec<_>, _) = ((0..40).map(|_| word(&mut rng)).collect(), String::new());
    for folder in 0..50 {
        let folder_name = if (22..28).contains(&folder) { "tables".into() } else { word(&mut rng) };
        for name in &names {
            let name = match folder {
                22..28 => format!("{}{}", rng.lowercase(), rng.lowercase()),
                _ => name.clone(),
            };
            log += &format!("Compiling '/opt/tool-3.6/lib/{folder_name}/{name}.py'...\n");
        }
    }
    log.into_bytes()
}

/// What `sha256sum` prints for 2,000 files.
pub fn checksums(seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let words: Vec<_> = (0..60).map(|_| word(&mut rng)).collect();
    let line = |file: usize| {
        let (folder, name) = (&words[file / 40], &words[rng.usize(..words.len())]);
        format!("{:032x}{:032x}  /usr/share/{folder}/{name}.txt\n", rng.u128(..), rng.u128(..))
    };
    (0..2000).map(line).collect::<String>().into_bytes()
}
