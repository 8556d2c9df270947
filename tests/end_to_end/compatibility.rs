//! Object files that releases have written, each beside the answers to its stored queries.
//!
//! Every later release must pass these tests. Add to `tests/objects`, but never change what is there.

use std::fs;
use std::path::Path;

use crate::support::Folder;

#[test]
fn released_object_files_give_their_answers() {
    let entries =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/objects")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let objects: Vec<_> = paths.filter(|path| path.extension() == Some("lfo".as_ref())).collect();
    assert!(objects.len() >= 5);
    for path in objects {
        let folder = Folder::with("");
        folder.write("old.lfo", fs::read(&path).unwrap());
        let expected = fs::read_to_string(path.with_extension("jsonl")).unwrap();
        assert_eq!(
            folder.run("lfvm old.lfo --json --check").success(),
            expected,
            "{}",
            path.display()
        );
    }
}
