//! Writing object files, and opening whatever claims to be one.

use insta::assert_snapshot;
use lfc::{Compiler, ErrorKind, Options, Program};
use lp_bytecode::object::{Object, Part};

use crate::support::{APPEND, Folder, TYPING, case};

fn object_of(source: &str) -> Vec<u8> {
    Compiler::new().compile_text("sig.elf", source).unwrap().to_bytes().unwrap()
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let source = case("definitions.elf");
    let mut used = Compiler::new().compile_text("sig.elf", &source).unwrap();
    assert_eq!(used.solve("eq one X", &Options::new()).unwrap().count(), 1);
    assert_eq!(used.to_bytes().unwrap(), object_of(&source));
    assert_eq!(
        Program::from_bytes(&object_of(&source)).unwrap().to_bytes().unwrap(),
        object_of(&source)
    );
}

#[test]
fn a_source_is_never_overwritten() {
    let folder = Folder::with(APPEND);
    folder.write("all.cfg", "inner.cfg\n");
    folder.write("inner.cfg", "sig.elf\n");
    folder.write("odd.lfo", APPEND);
    assert_snapshot!(folder.transcript(&[
        "lfc sig.elf -o ./sig.elf",
        "lfc all.cfg -o sig.elf",
        "lfc all.cfg -o inner.cfg",
        "lfc odd.lfo",
    ]));
    assert_eq!(folder.read("sig.elf"), APPEND.as_bytes());
    assert_eq!(folder.read("odd.lfo"), APPEND.as_bytes());
    assert_eq!(folder.files(), ["all.cfg", "inner.cfg", "odd.lfo", "sig.elf"]);
}

#[test]
#[cfg(unix)]
fn links_are_followed_to_their_targets() {
    use std::os::unix::fs::symlink;
    let folder = Folder::with(APPEND);
    symlink("sig.elf", folder.path("alias")).unwrap();
    assert_eq!(folder.run("lfc sig.elf -o alias").status, 1);
    assert_eq!(folder.run("lfc alias -o sig.elf").status, 1);

    folder.write("real.lfo", "old");
    symlink("real.lfo", folder.path("link.lfo")).unwrap();
    folder.run("lfc sig.elf -o link.lfo").success();
    assert_eq!(folder.read("real.lfo"), object_of(APPEND));
}

#[test]
fn a_failed_compile_leaves_the_previous_file_whole() {
    let folder = Folder::with(APPEND);
    folder.run("lfc sig.elf").success();
    folder.write("sig.elf", "z : nat.");
    assert_eq!(folder.run("lfc sig.elf").status, 1);
    assert_eq!(folder.read("sig.lfo"), object_of(APPEND));

    folder.write("sig.elf", APPEND);
    assert_eq!(folder.run("lfc sig.elf -o nowhere/sig.lfo").status, 1);
    assert_eq!(folder.files(), ["sig.elf", "sig.lfo"]);
}

#[test]
fn what_is_not_a_usable_object_file_is_refused() {
    let (folder, bytes) = (Folder::with(APPEND), object_of(APPEND));
    let object = Object::parse(&bytes).unwrap();
    let other = object_of(TYPING);
    folder.write("empty.lfo", "");
    folder.write("text.lfo", APPEND);
    folder.write("short.lfo", &bytes[..bytes.len() - 1]);
    let signature = Part { version: u32::MAX, ..object.signature };
    folder.write("newer.lfo", Object { signature, ..object }.to_bytes());
    folder.write(
        "mixed.lfo",
        Object { code: Object::parse(&other).unwrap().code, ..object }.to_bytes(),
    );
    folder.write("good.lfo", &bytes);
    assert_snapshot!(folder.transcript(&[
        "lfvm empty.lfo",
        "lfvm text.lfo",
        "lfvm short.lfo",
        "lfvm newer.lfo",
        "lfvm mixed.lfo",
        "lfvm good.lfo sig.elf",
    ]));
}

#[test]
fn code_of_another_version_is_generated_again() {
    let (folder, bytes) = (Folder::with(""), object_of(APPEND));
    let code = Part { version: 0, bytes: b"instructions that no release knows" };
    folder.write("old.lfo", Object { code, ..Object::parse(&bytes).unwrap() }.to_bytes());
    assert_snapshot!(folder.run("lfvm old.lfo --query 'append nil nil L'"));
}

#[test]
fn an_object_file_remembers_its_translation() {
    let folder = Folder::with(APPEND);
    folder.run("lfc sig.elf --translation naive").success();
    assert_snapshot!(folder.run("lfvm sig.lfo --translation twelf --query 'append nil A B'"));
}

#[test]
fn code_that_gives_an_ill_typed_answer_is_caught() {
    let source = |fact| format!("i : type. j : type. c : i. d : j. p : i -> type. {fact}");
    let honest = object_of(&source("fact : p c."));
    let lying = object_of(&source("fact : p d.").replace("p : i", "p : j"));
    let code = Object::parse(&lying).unwrap().code;
    let mut program =
        Program::from_bytes(&Object { code, ..Object::parse(&honest).unwrap() }.to_bytes())
            .unwrap();
    let error = program.solve("p X", &Options::new()).unwrap().next().unwrap().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Answer);
}
