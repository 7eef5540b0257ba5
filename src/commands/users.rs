//! `lineclear users`

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use lineclear_store::{Role, Store};
use lineclear_web::Users;

use crate::database::{PersonArg, with_store};
use crate::output::to_stdout;

#[derive(clap::Args)]
#[command(after_help = "A password is asked for at the terminal, or read as one line from standard input.")]
pub struct Args {
    #[command(subcommand)]
    act: Act,
    /// The database whose dashboard they use
    #[arg(long, global = true)]
    db: Option<PathBuf>,
    #[command(flatten)]
    person: PersonArg,
}

#[derive(clap::Subcommand)]
enum Act {
    /// List the users and their roles
    List,
    /// Add a user
    Add {
        name: String,
        /// A viewer reads; an officer also reviews and imports; an admin also manages users
        #[arg(long, value_parser = role(), default_value = "viewer")]
        role: Role,
    },
    /// Set a user's password, which signs them out
    Password { name: String },
    /// Change a user's role
    Role {
        name: String,
        #[arg(value_parser = role())]
        role: Role,
    },
    /// Remove a user. Their reviews stay
    Remove { name: String },
    /// Make and print a token by which a script reads the API as this user
    Token {
        name: String,
        /// What it is for
        label: String,
    },
    /// Revoke a user's token
    Revoke { name: String, label: String },
}

fn role() -> impl TypedValueParser<Value = Role> {
    PossibleValuesParser::new(Role::ALL.map(Role::name)).try_map(|name| Role::named(&name).ok_or("no such role"))
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let path = args.db.context("name the database with --db")?;
    let said = with_store(Store::open(&path), async |store| act(&args.person.acting(store), args.act).await)?;
    to_stdout(|out| writeln!(out, "{said}"))?;
    Ok(ExitCode::SUCCESS)
}

async fn act(store: &Store, act: Act) -> anyhow::Result<String> {
    let users = Users(store);
    Ok(match act {
        Act::List => {
            let lines: Vec<_> =
                store.users().await?.iter().map(|user| format!("{:8} {}", user.role.name(), user.name)).collect();
            if lines.is_empty() { "There are no users yet.".into() } else { lines.join("\n") }
        }
        Act::Add { name, role } => {
            users.add(&name, role, &password()?).await?;
            format!("Added {name} as {}.", role.name())
        }
        Act::Password { name } => {
            users.set_password(&name, &password()?).await?;
            format!("Changed the password of {name}.")
        }
        Act::Role { name, role } => {
            users.set_role(&name, role).await?;
            format!("The role of {name} is now {}.", role.name())
        }
        Act::Remove { name } => {
            users.remove(&name).await?;
            format!("Removed {name}.")
        }
        Act::Token { name, label } => users.add_token(&name, &label).await?,
        Act::Revoke { name, label } => {
            users.revoke_token(&name, &label).await?;
            format!("Revoked the token of {name} for {label}.")
        }
    })
}

fn password() -> anyhow::Result<String> {
    if !io::stdin().is_terminal() {
        let mut line = String::new();
        io::stdin().lock().take(4096).read_line(&mut line).context("cannot read the password from standard input")?;
        return Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into());
    }
    let terminal = console::Term::stderr();
    let ask = |prompt| terminal.write_str(prompt).and_then(|()| terminal.read_secure_line());
    let password = ask("Password: ")?;
    ensure!(password == ask("Once more: ")?, "the two passwords differ, so nothing was changed");
    Ok(password)
}
