//! Takes the definition of a command's arguments, and gives its man page or a shell's completions.

use std::io::{self, Write};

use clap::{Command, ValueEnum};
use clap_complete::Shell;

/// What a command's man page says beyond its options.
#[derive(Debug)]
pub struct Manual {
    /// The end of the synopsis, in roff.
    pub operands: &'static str,
    pub examples: &'static str,
    pub exit_status: &'static str,
    /// Related pages, in roff.
    pub see_also: Option<&'static str>,
}

/// What `--generate` prints.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Artifact {
    Man,
    Bash,
    Zsh,
    Fish,
}

impl Artifact {
    pub fn render(self, mut command: Command, manual: &Manual) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        let shell = match self {
            Self::Man => return render_man(command, manual, &mut text).map(|()| text),
            Self::Bash => Shell::Bash,
            Self::Zsh => Shell::Zsh,
            Self::Fish => Shell::Fish,
        };
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut text);
        Ok(text)
    }
}

fn render_man(command: Command, manual: &Manual, page: &mut Vec<u8>) -> io::Result<()> {
    let Manual { operands, examples, exit_status, see_also } = manual;
    let name = command.get_name().to_owned();
    let man = clap_mangen::Man::new(command.version(env!("CARGO_PKG_VERSION"))).title(name.to_uppercase());
    man.render_title(page)?;
    man.render_name_section(page)?;
    writeln!(page, ".SH SYNOPSIS\n\\fB{name}\\fR [\\fIOPTIONS\\fR] {operands}")?;
    man.render_description_section(page)?;
    man.render_options_section(page)?;
    // clap_mangen would fill the examples into one paragraph.
    let escape = |line: &str| line.trim_start().replace('-', "\\-").replace('\'', "\\(aq");
    let examples: Vec<_> = examples.trim().lines().map(escape).collect();
    writeln!(page, ".SH EXAMPLES\n.nf\n{}\n.fi", examples.join("\n"))?;
    writeln!(page, ".SH \"EXIT STATUS\"\n{exit_status}")?;
    see_also.map_or(Ok(()), |pages| writeln!(page, ".SH \"SEE ALSO\"\n{pages}"))
}
