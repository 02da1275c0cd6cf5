//! The man page and the shell completions, made from the definition of the arguments.

use std::io::{self, Write};

use clap::{CommandFactory, ValueEnum};
use clap_complete::Shell;

use crate::args::{Args, EXAMPLES, EXIT_STATUS, OPERANDS, SEE_ALSO};

/// The command that this module is compiled into.
const NAME: &str = env!("CARGO_BIN_NAME");

/// What `--generate` prints.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Artifact {
    Man,
    Bash,
    Zsh,
    Fish,
}

impl Artifact {
    pub fn render(self) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        let shell = match self {
            Self::Man => return render_man(&mut text).map(|()| text),
            Self::Bash => Shell::Bash,
            Self::Zsh => Shell::Zsh,
            Self::Fish => Shell::Fish,
        };
        clap_complete::generate(shell, &mut Args::command(), NAME, &mut text);
        Ok(text)
    }
}

fn render_man(page: &mut Vec<u8>) -> io::Result<()> {
    let man = clap_mangen::Man::new(Args::command()).title(NAME.to_uppercase());
    man.render_title(page)?;
    man.render_name_section(page)?;
    writeln!(page, ".SH SYNOPSIS\n\\fB{NAME}\\fR [\\fIOPTIONS\\fR] {OPERANDS}")?;
    man.render_description_section(page)?;
    man.render_options_section(page)?;
    // clap_mangen would fill the examples into one paragraph.
    let escape = |line: &str| line.trim_start().replace('-', "\\-").replace('\'', "\\(aq");
    let examples: Vec<_> = EXAMPLES.trim().lines().map(escape).collect();
    writeln!(page, ".SH EXAMPLES\n.nf\n{}\n.fi", examples.join("\n"))?;
    writeln!(page, ".SH \"EXIT STATUS\"\n{EXIT_STATUS}")?;
    SEE_ALSO.map_or(Ok(()), |pages| writeln!(page, ".SH \"SEE ALSO\"\n{pages}"))
}
