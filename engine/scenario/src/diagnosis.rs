//! An error together with the line that it is about, ready to be shown.

use std::fmt;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};

use crate::error::LoadError;
use crate::source::Sources;

/// Bytes of a long line that are shown on each side of the fault.
const MARGIN: usize = 100;
/// Bytes that are kept at each end of a message which quotes a very long text.
const KEPT: usize = 1_000;

/// Why a scenario does not load. Displaying it shows the file, the line and the offending text.
#[derive(Clone)]
pub struct Diagnosis(Box<Inner>);

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", error.message)]
struct Inner {
    error: LoadError,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    file: String,
    /// Both from 0.
    line: usize,
    column: usize,
    text: String,
    marked: SourceSpan,
}

impl Diagnosis {
    /// A diagnosis that is about no particular text.
    pub fn new(message: impl Into<String>) -> Diagnosis {
        Diagnosis::of(LoadError::new(crate::Span::NONE, message), &Sources::default())
    }

    /// A diagnosis of `text`, which is in no file but comes from `origin`, such as a flag.
    pub fn in_text(origin: &str, text: &str, error: portato_expr::ParseError) -> Diagnosis {
        let mut sources = Sources::default();
        let start = sources.add(origin.into(), text).start + error.span.start;
        let span = crate::Span { start, length: error.span.len() };
        Diagnosis::of(LoadError { message: error.message, span, help: error.help }, &sources)
    }

    pub(crate) fn of(error: LoadError, sources: &Sources) -> Diagnosis {
        let excerpt = sources.find(error.span).map(|source| {
            let text = &*source.text;
            let at = text.floor_char_boundary(error.span.start - source.start);
            let line_start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
            let line_end = text[at..].find('\n').map_or(text.len(), |newline| at + newline);
            let from = text.ceil_char_boundary(line_start.max(at.saturating_sub(MARGIN)));
            let end = text.floor_char_boundary(line_end.min(at + error.span.length.min(MARGIN)));
            let to = text.floor_char_boundary(line_end.min(end + MARGIN));
            Excerpt {
                file: source.path.display().to_string(),
                line: text[..at].matches('\n').count(),
                column: text[line_start..at].chars().count(),
                text: format!("{} ", &text[from..to]),
                marked: (at - from..end - from).into(),
            }
        });
        let error = LoadError { message: shortened(error.message), help: error.help.map(shortened), ..error };
        Diagnosis(Box::new(Inner { error, excerpt }))
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.error.message
    }

    /// The whole diagnosis, for a terminal that shows colours or for anything else.
    pub fn render(&self, colours: bool) -> String {
        let theme = if colours { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let mut rendered = String::new();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        handler
            .render_report(&mut rendered, &*self.0)
            .map_or_else(|_| self.message().to_owned(), |()| rendered)
    }
}

fn shortened(mut text: String) -> String {
    if text.len() > 3 * KEPT {
        text.replace_range(
            text.floor_char_boundary(KEPT)..text.ceil_char_boundary(text.len() - KEPT),
            " ... ",
        );
    }
    text
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// As [`Display`](fmt::Display), so that `?` in `main` and `unwrap` show the line too.
impl fmt::Debug for Diagnosis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnosis {}

impl Diagnostic for Inner {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        self.error.help.as_ref().map(|help| Box::new(help) as Box<dyn fmt::Display>)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.excerpt.as_ref().map(|excerpt| excerpt as &dyn SourceCode)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::new_primary_with_span(None, self.excerpt.as_ref()?.marked);
        Some(Box::new(std::iter::once(label)))
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let whole = (0..self.text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            self.text.as_bytes(),
            whole,
            self.line,
            self.column,
            1,
        )))
    }
}
