//! `/api/openapi.json`

use axum::Json;
use lineclear_engine::Cause;
use lineclear_model::Severity;
use lineclear_store::Status;
use serde_json::{Map, Value, json};

use super::{DEFAULT_LIMIT, LARGEST_LIMIT, ROUTES};
use crate::selection::{CAUSES, WITHDRAWN};

/// Each shape's keys and their types. A key that ends in `?` may be absent, and a type that does may be null.
const SHAPES: &[(&str, &str)] = &[
    ("Findings", "findings [Finding], total integer"),
    ("ReviewedFinding", "finding Finding, reviews [Review]"),
    (
        "Finding",
        "id string, rule string, severity severity, cause cause, section string, station string, time time, message string, \
         source string?, train string?, follows string?, unchecked_wiring [string], equipment? string, evidence [Evidence], \
         status status, provisional boolean, withdrawn time?, successor string?, review Review?",
    ),
    (
        "Evidence",
        "time time, recorded_time time, station string, signal string, relay? string, value string, derived? boolean, row integer",
    ),
    ("Review", "status status, department string, remarks string, who string, when time"),
    ("Movements", "movements [Movement], next_offset integer?"),
    (
        "Movement",
        "section string, kind string, from string?, to string?, train string?, line_clear time?, entered time?, \
         cleared time?, closed time?, remark string?",
    ),
    ("Judged", "coverage [Coverage], gaps [Gap], clocks [Clock], unjudged [Unjudged]"),
    ("Coverage", "section string, rule string, status string, reason string?, missing [string]"),
    ("Gap", "section string, station string, from time, to time?, reason string, signal string?, relay string?"),
    (
        "Clock",
        "section string, station string, offset_seconds number?, drift_seconds number, from time, to time, samples integer",
    ),
    ("Unjudged", "section string, rule string, station string, time time"),
    ("Sections", "timezone string, sections [Section], yards [Yard]"),
    ("Yard", "station string, checked boolean, links [[string]], lines [Line], sidings [Line]"),
    ("Line", "name string, tracks [string]"),
    (
        "Section",
        "id string, stations [string], line string, instrument string, running_minutes number?, inferred boolean",
    ),
    ("Events", "events [Event], next_after integer?"),
    (
        "Event",
        "row integer, time time, precision string, section string?, station string, signal string, value string, \
         starting boolean, source string, line integer?, sequence integer?, logged time, received time",
    ),
    ("Health", "status string, version string"),
    ("Description", "openapi string, info object, paths object, components object, security [object]"),
    ("Error", "error string"),
];

fn schema(kind: &str) -> Value {
    if let Some(kind) = kind.strip_suffix('?') {
        return json!({ "anyOf": [schema(kind), { "type": "null" }] });
    }
    if let Some(kind) = kind.strip_prefix('[').and_then(|kind| kind.strip_suffix(']')) {
        return json!({ "type": "array", "items": schema(kind) });
    }
    let one_of = |names: &[&str]| json!({ "type": "string", "enum": names });
    match kind {
        "time" => json!({ "type": "string", "format": "date-time" }),
        "severity" => one_of(&Severity::ALL.map(Severity::name)),
        "cause" => one_of(&CAUSES.map(Cause::name)),
        "status" => one_of(&[&Status::ALL.map(Status::name)[..], &[WITHDRAWN]].concat()),
        "order" => one_of(&["newest", "oldest"]),
        shape if shape.starts_with(char::is_uppercase) => json!({ "$ref": format!("#/components/schemas/{shape}") }),
        plain => json!({ "type": plain }),
    }
}

fn shape(keys: &str) -> Value {
    let keys = || keys.split(", ").filter_map(|key| key.split_once(' '));
    let properties: Map<_, _> =
        keys().map(|(key, kind)| (key.trim_end_matches('?').to_owned(), schema(kind))).collect();
    let required: Vec<_> = keys().map(|(key, _)| key).filter(|key| !key.ends_with('?')).collect();
    json!({ "type": "object", "properties": properties, "required": required })
}

fn parameter(name: &str) -> Value {
    let whole =
        |default: u64, most: u64| json!({ "type": "integer", "minimum": 0, "maximum": most, "default": default });
    let (schema, description) = match name {
        "id" => (schema("string"), "A finding's id"),
        "from" => (schema("string"), "A date, a time in the layout's zone, or RFC 3339"),
        "to" => (schema("string"), "The same. A date takes in that whole day, and a time is left out"),
        "section" => (schema("string"), "A section's id, or a station's code for its yard"),
        "station" => (schema("string"), "A station's code"),
        "rule" => (schema("string"), "A rule's id"),
        "limit" => (whole(DEFAULT_LIMIT, LARGEST_LIMIT), "The most to give"),
        "offset" => (whole(0, u32::MAX.into()), "How many to pass over"),
        "after" => (schema("integer"), "The next_after of the page before"),
        "status" => (schema(name), "Only those with this status. Withdrawn findings are otherwise left out"),
        "order" => (schema(name), "Which come first"),
        _ => (schema(name), "Only those that have this"),
    };
    let in_path = name == "id";
    json!({ "name": name, "in": if in_path { "path" } else { "query" }, "required": in_path, "description": description, "schema": schema })
}

fn answer(description: &str, shape: &str) -> Value {
    json!({ "description": description, "content": { "application/json": { "schema": schema(shape) } } })
}

pub fn description() -> Json<Value> {
    let operations = ROUTES.iter().map(|route| {
        let get = json!({
            "operationId": format!("get{}", route.answer),
            "summary": route.summary,
            "parameters": route.parameters.iter().map(|name| parameter(name)).collect::<Vec<_>>(),
            "responses": { "200": answer("The answer", route.answer), "default": answer("The cause and the remedy", "Error") },
        });
        (route.path.to_owned(), json!({ "get": get }))
    });
    let health = json!({ "get": {
        "operationId": "getHealth",
        "summary": "Whether the database can be read. It needs no login",
        "security": [],
        "responses": { "200": answer("It can", "Health"), "503": answer("It cannot", "Health") },
    } });
    let paths: Map<_, _> = operations.chain([("/healthz".to_owned(), health)]).collect();
    let schemas: Map<_, _> = SHAPES.iter().map(|&(name, keys)| (name.to_owned(), shape(keys))).collect();
    Json(json!({
        "openapi": "3.1.0",
        "info": {
            "title": "lineclear",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Reads the record of block working and its audit. Later releases may add keys.",
        },
        "security": [{ "token": [] }, { "password": [] }, {}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "token": { "type": "http", "scheme": "bearer" },
                "password": { "type": "http", "scheme": "basic" },
            },
        },
    }))
}
