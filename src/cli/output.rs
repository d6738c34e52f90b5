//! Where results go: standard output, or a file that appears whole or not at all.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::progress::{self, Terminal};
use super::{Outcome, console, signals};
use crate::batch::Destination;
use crate::file::{OutputFile, would_overwrite};
use crate::render::{Draw, Figure, Format, ImageFormat, Notes, Render, Style};
use crate::{Error, Model};

/// The destination of a command's result, and its form.
pub struct Output {
    pub format: Format,
    pub style: Style,
    pub is_terminal: bool,
    sink: Sink,
}

impl Output {
    pub fn new(
        path: Option<&Path>,
        format: Option<Format>,
        piped: Format,
        inputs: &[&Path],
    ) -> Result<Self, Error> {
        let Some(path) = path else {
            let is_terminal = io::stdout().is_terminal();
            let format = format.unwrap_or(if is_terminal { Format::Text } else { piped });
            let style = if is_terminal { console::terminal_style() } else { Style::default() };
            return Ok(Self { format, style, is_terminal, sink: Sink::Stdout });
        };
        if inputs.iter().any(|input| would_overwrite(path, input)) {
            let message = "the result would overwrite the input";
            return Err(Error::usage(message, "give `-o` another file"));
        } else if format.is_none() && ImageFormat::of_file(path).is_ok() {
            let message = "`-o` writes tables and text, not pictures";
            return Err(Error::usage(message, "draw one with `--plot FILE`"));
        }
        Ok(Self {
            format: format.or(Format::of_file(path)).unwrap_or(piped),
            style: Style::default(),
            is_terminal: false,
            sink: Sink::File(OutputFile::create(path)?),
        })
    }

    /// The same for a shard. On a terminal the format is text only because a person is looking.
    pub fn for_shard(self) -> Self {
        Self { format: if self.is_terminal { Format::Csv } else { self.format }, ..self }
    }

    /// Writes a result, after any notes on it.
    pub fn show(self, result: &dyn Render, model: &Model) -> Outcome {
        console::tell(&result.notes(model, self.format, &self.style))?;
        let text = result.render_with(model, self.format, &self.style)?;
        self.finish(text)
    }

    /// The picture comes first, so that a reader who stops early does not cost it.
    pub fn draw_and_show(
        self,
        result: &(impl Render + Draw),
        model: &Model,
        plot: Option<PlotFile>,
    ) -> Outcome {
        if let Some(plot) = plot {
            plot.draw(&result.figure_with(model, &self.style)?)?;
        }
        self.show(result, model)
    }

    /// Has `write` give the result in pieces, and then shows the notes that it returns.
    pub fn stream(mut self, write: impl FnOnce(Destination) -> Result<Notes, Error>) -> Outcome {
        let notes = write(Destination::new(&mut self.sink, self.format).with_progress(&Terminal))?;
        self.finish([])?;
        console::tell(&notes)
    }

    /// Writes the last of the result, or all of it.
    pub fn finish(self, text: impl AsRef<[u8]>) -> Outcome {
        self.sink.finish(text.as_ref())
    }
}

/// The file named by `--plot`. It is checked before the work starts.
pub struct PlotFile {
    format: ImageFormat,
    file: OutputFile,
}

impl PlotFile {
    pub fn new(path: &Path) -> Result<Self, Error> {
        Ok(Self { format: ImageFormat::of_file(path)?, file: OutputFile::create(path)? })
    }

    pub fn draw(self, figure: &Figure) -> Outcome {
        Sink::File(self.file).finish(&figure.encode(self.format)?)
    }
}

/// Writes a file, whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Outcome {
    Sink::File(OutputFile::create(path)?).finish(bytes)
}

/// The same for a file that must not exist yet.
pub fn write_new(path: &Path, bytes: &[u8]) -> Outcome {
    Sink::File(OutputFile::create_new(path)?).finish(bytes)
}

enum Sink {
    Stdout,
    File(OutputFile),
}

impl Sink {
    fn finish(mut self, bytes: &[u8]) -> Outcome {
        // Whatever reads a pipe may be about to use the terminal.
        if !matches!(&self, Self::File(file) if file.device().is_none()) {
            progress::end();
        }
        self.write_all(bytes).and_then(|()| self.flush()).map_err(Error::writing)?;
        match self {
            Self::File(file) if file.device().is_none() => Ok(signals::deferred(|| file.finish())?),
            _ => Ok(()),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stdout => write_beside_progress(io::stdout(), bytes),
            Self::File(file) => match file.device() {
                Some(device) => write_beside_progress(device.try_clone()?, bytes),
                None => file.write_all(bytes),
            },
        }?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stdout => io::stdout().flush(),
            Self::File(file) => file.flush(),
        }
    }
}

fn write_beside_progress(mut stream: impl Write + IsTerminal, bytes: &[u8]) -> io::Result<()> {
    match stream.is_terminal() {
        true => progress::make_way(bytes, |bytes| stream.write_all(bytes)),
        false => progress::pause(|| stream.write_all(bytes)),
    }
}
