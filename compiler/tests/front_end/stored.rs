//! Saving and opening signatures.

use lf_compiler::print::Style;

use crate::support::{NAT, SAMPLES, listing, reopen, save, signature};

#[test]
fn everything_comes_back() {
    for (_, text) in SAMPLES {
        let original = signature(text);
        let opened = reopen(&original);
        let style = Style { implicit: true, width: None };
        assert_eq!(listing(&opened, style), listing(&original, style));
        assert!(original.constants().all(|it| opened.declaration(it) == original.declaration(it)));
        assert_eq!(opened.directives(), original.directives());
        assert!(opened.files().eq(original.files()));
    }
}

#[test]
fn equal_sources_give_equal_bytes() {
    for (_, text) in SAMPLES {
        let bytes = save(&signature(text));
        assert_eq!(save(&signature(text)), bytes);
        assert_eq!(save(&reopen(&signature(text))), bytes);
    }
}

/// A change here needs a new `stored::VERSION` and a migration, unless the old bytes still open.
#[test]
fn the_format_is_fixed() {
    let bytes =
        save(&signature(&format!("{NAT} %infix none 1 eq. one = s z. %query 1 * D : X eq one.")));
    let line = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    insta::assert_snapshot!(bytes.chunks(32).map(line).collect::<Vec<_>>().join("\n"));
}
