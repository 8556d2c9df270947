//! The loop over statements, and what happens when one fails.

use std::ops::ControlFlow;
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use super::lookalikes::Lookalikes;
use super::{Host, Loaded, Progress};
use crate::diagnostic::{Diagnostic, Problem, abridged};
use crate::lf::Location;
use crate::reconstruct::Job;
use crate::source::Source;
use crate::syntax::{Kind, Lexer, Parser, Wreck};

/// Loading stops at this many errors, and says no more after this many warnings.
const MOST_DIAGNOSTICS: usize = 50;

/// The host hears of progress once in this many bytes.
const PROGRESS_STEP: usize = 32 << 10;

pub(super) struct Loader<'h> {
    pub(super) loaded: Loaded,
    pub(super) host: &'h mut dyn Host,
    pub(super) errors: usize,
    warnings: usize,
    /// The names whose last declaration failed.
    pub(super) broken: FxHashSet<String>,
    /// The names that a `%theorem` would have declared.
    pub(super) theorems: FxHashSet<String>,
    pub(super) lookalikes: Lookalikes,
}

/// The statement being loaded.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) source: &'a Arc<Source>,
    pub(super) job: Job<'a>,
    pub(super) location: Location,
}

impl<'h> Loader<'h> {
    pub(super) fn new(loaded: Loaded, host: &'h mut dyn Host) -> Self {
        let (broken, theorems, lookalikes) = Default::default();
        Self { loaded, host, errors: 0, warnings: 0, broken, theorems, lookalikes }
    }

    pub(super) fn run(mut self, sources: Vec<Arc<Source>>) -> Loaded {
        let total = sources.iter().map(|source| source.text().len()).sum();
        let (mut done, mut arena) = (0, Bump::new());
        for source in sources {
            if self
                .file(&source, &mut arena, Progress { file: source.name(), done, total })
                .is_break()
            {
                break;
            }
            done += source.text().len();
        }
        self.loaded
    }

    pub(super) fn warn(&mut self, warning: Diagnostic, source: &Arc<Source>) {
        self.warnings += 1;
        if self.warnings <= MOST_DIAGNOSTICS {
            self.loaded.diagnostics.push(warning.into_warning().within(source));
        }
    }

    fn file(
        &mut self,
        source: &Arc<Source>,
        arena: &mut Bump,
        progress: Progress<'_>,
    ) -> ControlFlow<()> {
        let text = source.text();
        let file = self.loaded.signature.add_file(source.name().to_owned());
        self.check_encoding(source);
        let (mut offset, mut next_report) = (0, 0);
        let (mut last_start, mut position) = (0, source.position(0));
        loop {
            if offset >= next_report {
                self.host.progress(Progress { done: progress.done + offset, ..progress });
                next_report = offset + PROGRESS_STEP;
            }
            arena.reset();
            let mut parser = Parser::new(Lexer::new(text, offset), &self.loaded.signature, arena);
            if parser.at_end() {
                if let Some(span) = parser.premature_end() {
                    let help = "if that is not meant, put a space between `%` and `.`";
                    self.warn(
                        Diagnostic::error(Problem::EndInLineComment, span).help(help),
                        source,
                    );
                }
                return ControlFlow::Continue(());
            }
            let is_trusted = parser.trust();
            let first = parser.span();
            let (parsed, span) = (parser.statement(), first.join(parser.span()));
            position = position.after(&text[last_start..span.range().start]);
            last_start = span.range().start;
            let location = Location { file, line: position.line, column: position.column };
            let site = Site { source, job: Job { arena, text, span }, location };
            let is_parsed = parsed.is_ok();
            offset = match parsed.and_then(|statement| self.statement(statement, site)) {
                Ok(()) => span.range().end,
                Err(error) => self.fail(error, site, is_parsed, is_trusted)?,
            };
        }
    }

    /// Warns of the first name whose encoding had to be guessed. In comments it does not matter.
    fn check_encoding(&mut self, source: &Arc<Source>) {
        let mut lexer = Lexer::new(source.text(), 0);
        let tokens = std::iter::repeat_with(|| lexer.next_token());
        let mut tokens = tokens.take_while(|token| source.has_guesses() && token.kind != Kind::End);
        if let Some(token) = tokens.find(|it| it.kind == Kind::Name && source.is_guessed(it.span)) {
            let problem = Problem::GuessedEncoding(abridged(&source.text()[token.span.range()]));
            self.warn(
                Diagnostic::error(problem, token.span).help("save the file as UTF-8"),
                source,
            );
        }
    }

    /// Reports a failed statement, and returns where the next one starts.
    #[cold]
    fn fail(
        &mut self,
        error: Diagnostic,
        site: Site<'_>,
        is_parsed: bool,
        is_trusted: bool,
    ) -> ControlFlow<(), usize> {
        let mut wreck = Wreck::examine(site.job.text, site.job.span.range().start, &error);
        let is_fatal =
            matches!(error.problem(), Problem::UnsupportedDirective(_) | Problem::Stopped { .. });
        // A broken name can only spoil the parsing of a statement by not being an operator.
        let may_follow = is_parsed
            || matches!(
                error.problem(),
                Problem::MissingOperand { .. } | Problem::FixityClash { .. }
            );
        let explanation = wreck.missing_period.take().filter(|_| !is_fatal);
        let is_consequence = explanation.is_none()
            && may_follow
            && wreck.names().any(|name| self.broken.contains(name));
        let error = match (explanation, error.problem()) {
            (Some(explanation), _) => explanation,
            (None, Problem::UnknownName(name)) if self.theorems.contains(name) => {
                error.note("it belongs to a `%theorem`, which is not checked and declares nothing")
            }
            (None, _) => error,
        };
        if is_trusted && is_parsed && !is_fatal {
            self.warn(error.note("it is left out, because of its `%trustme`"), site.source);
            return ControlFlow::Continue(wreck.resume);
        }
        self.broken.extend(wreck.declares.iter().map(|&name| name.to_owned()));
        if !is_consequence {
            self.errors += 1;
            self.loaded.diagnostics.push(error.within(site.source));
        }
        if self.errors == MOST_DIAGNOSTICS {
            self.loaded.diagnostics.push(Problem::TooManyErrors(MOST_DIAGNOSTICS).into());
        }
        if is_fatal || self.errors == MOST_DIAGNOSTICS {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(wreck.resume)
        }
    }
}
