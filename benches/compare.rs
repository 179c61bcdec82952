//! Times farol and Bevy by turns, and checks that both drew the same picture.
//!
//! `scripts/compare.sh` builds the peer, then runs this with its path and those of the scenes.

#[path = "../tests/common/mod.rs"]
mod common;

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use common::pictures::{conforms, read_png};

/// Taking turns spreads the machine's changes of speed over both programs.
const ROUNDS: usize = 3;
const SETTINGS: [&str; 6] = ["--size", "1280x720", "--frames", "10", "--warmup", "4"];
const ALLOWED_PERCENT_OFF: f64 = 0.2;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<ExitCode> {
    let arguments: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let Some((peer, scenes)) = arguments.split_first() else {
        eprintln!("The comparison with Bevy is run by scripts/compare.sh.");
        return Ok(ExitCode::SUCCESS);
    };
    let scratch = tempfile::tempdir()?;
    let [our_png, their_png] = ["farol.png", "peer.png"].map(|name| scratch.path().join(name));
    let mut status = ExitCode::SUCCESS;
    println!("| Scene | farol, ms | Bevy, ms | Ratio |\n|---|---|---|---|");
    for scene in scenes {
        let (mut ours, mut theirs) = ([0.0; ROUNDS], [0.0; ROUNDS]);
        for round in 0..ROUNDS {
            let farol = env!("CARGO_BIN_EXE_farol");
            // The peer moves every light from outside its renderer, so farol must too.
            let bench = ["bench", scene, "--motion", "caller", "--json"];
            ours[round] = median_frame_ms(farol, &bench, &our_png)?;
            theirs[round] = median_frame_ms(peer, &[scene], &their_png)?;
        }
        let (ours, theirs) = (best(ours), best(theirs));
        let ratio = match conforms(
            &read_png(&our_png),
            &read_png(&their_png),
            ALLOWED_PERCENT_OFF,
        ) {
            Ok(()) => format!("{:.1}", theirs / ours),
            Err(difference) => {
                status = ExitCode::FAILURE;
                format!("none: {difference}")
            }
        };
        let name = Path::new(scene).file_stem().unwrap_or_default().display();
        println!("| {name} | {ours:.1} | {theirs:.1} | {ratio} |");
    }
    Ok(status)
}

fn median_frame_ms(program: &str, arguments: &[&str], png: &Path) -> Result<f64> {
    let mut command = Command::new(program);
    command.args(arguments).args(SETTINGS).arg("--png").arg(png);
    let output = command.stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{program} ended with {}", output.status).into());
    }
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    Ok(report["frame_ms"]["median"]
        .as_f64()
        .ok_or("the report has no median")?)
}

/// Other work on the machine can only make a round slower, so the fastest is the least disturbed.
fn best(times: [f64; ROUNDS]) -> f64 {
    times.into_iter().fold(f64::INFINITY, f64::min)
}
