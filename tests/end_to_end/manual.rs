//! The examples, and the commands that the README and the manual show.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and the lines after it are all
//! that it prints. The commands of one page run in order, in a folder with a copy of `examples`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Folder;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn examples() -> Vec<String> {
    let entries = fs::read_dir(project("examples")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(".elf")).map(|name| format!("examples/{name}")).collect()
}

fn folder_with_examples() -> Folder {
    let folder = Folder::with("");
    fs::create_dir(folder.path("examples")).unwrap();
    examples().iter().for_each(|name| folder.write(name, fs::read(project(name)).unwrap()));
    folder
}

#[test]
fn every_example_meets_its_own_counts() {
    let folder = folder_with_examples();
    for name in examples() {
        let outcome = folder.run(&format!("lfvm {name} --check --json"));
        assert!(!outcome.fields("bindings").is_empty(), "{name}");
        outcome.success();
    }
}

/// Runs the commands of `page`, and gives how many there are.
fn run_page(page: &str) -> usize {
    let (text, folder) = (fs::read_to_string(project(page)).unwrap(), folder_with_examples());
    let blocks = text.split("```console").skip(1).filter_map(|rest| rest.split("\n```").next());
    let steps: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    for step in &steps {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let outcome = folder.run(&command.replace("cargo run -q --release --bin lfvm --", "lfvm"));
        assert_eq!((outcome.out + &outcome.err).trim_end(), shown.trim_end(), "{page}: {command}");
    }
    steps.len()
}

#[test]
fn the_pages_show_what_their_commands_print() {
    for page in ["README.md", "docs/tutorial.md", "docs/translation.md", "docs/tabling.md"] {
        assert!(run_page(page) > 0, "{page}");
    }
}
