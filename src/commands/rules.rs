//! `lineclear rules`

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use lineclear_engine::{Rule, all_rules, rule};
use lineclear_model::nearest;
use serde_json::json;

use crate::output::{to_stdout, wrapped};

#[derive(clap::Args)]
pub struct Args {
    /// The rule to explain, such as home-normalised-early
    id: Option<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    /// As in docs/rules.md
    Markdown,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let named = args.id.as_deref().map(find).transpose()?;
    let rules = &named.map_or_else(|| all_rules().collect(), |rule| vec![rule]);
    to_stdout(|out| match (args.format, named) {
        (Format::Text, Some(rule)) => explain(out, rule),
        (Format::Text, None) => list(out, rules),
        (Format::Json, _) => {
            writeln!(out, "{:#}", json!({ "rules": rules.iter().map(|rule| as_json(rule)).collect::<Vec<_>>() }))
        }
        (Format::Markdown, _) => markdown(out, rules),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn find(id: &str) -> Result<&'static Rule> {
    rule(id).with_context(|| {
        let guess = nearest(id, all_rules().map(|rule| rule.id)).map(|near| format!("did you mean {near}? "));
        format!("there is no rule {id:?}: {}`lineclear rules` lists them", guess.unwrap_or_default())
    })
}

fn families<'a>(rules: &'a [&'static Rule]) -> impl Iterator<Item = &'a [&'static Rule]> {
    rules.chunk_by(|rule, next| rule.family == next.family)
}

fn signals(rule: &Rule) -> Vec<&'static str> {
    rule.signals().into_iter().map(|signal| signal.name()).collect()
}

fn list(out: &mut dyn Write, rules: &[&'static Rule]) -> io::Result<()> {
    for family in families(rules) {
        writeln!(out, "{}", family[0].family.title())?;
        for rule in family {
            writeln!(out, "  {:<36} {:<8} {:<9}  {}", rule.id, rule.severity.name(), rule.cause.name(), rule.title)?;
        }
        writeln!(out)?;
    }
    writeln!(out, "{} rules. `lineclear rules ID` explains one.", rules.len())
}

fn explain(out: &mut dyn Write, rule: &Rule) -> io::Result<()> {
    writeln!(out, "{}: {} ({}, {})\n", rule.id, rule.title, rule.severity.name(), rule.cause.name())?;
    wrapped(out, "Fires when  ", rule.explanation)?;
    wrapped(out, "Lawful      ", rule.lawful)?;
    wrapped(out, "Source      ", rule.source)?;
    match rule.needs_in_a_yard() {
        needs if needs.is_empty() => wrapped(out, "Signals     ", &signals(rule).join(", "))?,
        needs => wrapped(out, "Needs       ", &needs.join("; "))?,
    }
    writeln!(out, "\nThe procedure: {}", rule.family.title())?;
    for (number, step) in (1..).zip(rule.family.steps()) {
        wrapped(out, &format!("  {number}. "), step)?;
    }
    writeln!(
        out,
        "\nIn a layout, with its defaults:\n  [rules.{}]\n  enabled = true\n  severity = \"{}\"",
        rule.id,
        rule.severity.name()
    )?;
    rule.thresholds
        .iter()
        .try_for_each(|limit| writeln!(out, "  {} = {}  # {}", limit.name, limit.default, limit.meaning))
}

fn as_json(rule: &Rule) -> serde_json::Value {
    let thresholds = rule
        .thresholds
        .iter()
        .map(|limit| json!({ "name": limit.name, "default": limit.default, "meaning": limit.meaning }));
    json!({
        "id": rule.id,
        "title": rule.title,
        "family": rule.family.title(),
        "severity": rule.severity,
        "cause": rule.cause,
        "source": rule.source,
        "explanation": rule.explanation,
        "lawful": rule.lawful,
        "signals": signals(rule),
        "needs": rule.needs_in_a_yard(),
        "thresholds": thresholds.collect::<Vec<_>>(),
    })
}

fn markdown(out: &mut dyn Write, rules: &[&'static Rule]) -> io::Result<()> {
    writeln!(out, "# Rules\n\n<!-- Made by `lineclear rules --format markdown`. Edit the rules, not this page. -->\n")?;
    writeln!(out, "[How every rule judges](judging.md) is part of each, and says how a layout changes them.")?;
    for family in families(rules) {
        writeln!(out, "\n## {}\n", family[0].family.title())?;
        (1..).zip(family[0].family.steps()).try_for_each(|(number, step)| writeln!(out, "{number}. {step}"))?;
        for rule in family {
            writeln!(
                out,
                "\n### {}\n\n**{}** ({}, {}). {}\n",
                rule.id,
                rule.title,
                rule.severity.name(),
                rule.cause.name(),
                rule.explanation
            )?;
            let needs = match rule.needs_in_a_yard() {
                needs if needs.is_empty() => format!("Signals: `{}`", signals(rule).join("`, `")),
                needs => format!("Needs: {}", needs.join("; ")),
            };
            writeln!(out, "- Lawful: {}\n- Source: {}\n- {needs}", rule.lawful, rule.source)?;
            rule.thresholds
                .iter()
                .try_for_each(|limit| writeln!(out, "- `{} = {}`: {}", limit.name, limit.default, limit.meaning))?;
        }
    }
    Ok(())
}
