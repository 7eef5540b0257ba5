//! `lineclear completions`

use std::process::ExitCode;

use clap::CommandFactory;

#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    // Gathered first, because the generator panics where it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "lineclear", &mut script);
    crate::output::to_stdout(|out| out.write_all(&script))?;
    Ok(ExitCode::SUCCESS)
}
