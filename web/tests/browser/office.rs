//! What an office network asks for: TLS, tokens and a description of the API.

use std::process::Command;

use lineclear_store::ActKind;
use lineclear_web::{Options, Server, StartError, Users};
use serde_json::{Value, json};

use crate::access::Session;
use crate::driver::Browser;
use crate::site::{PASSWORD, Site};

/// Holds an answer against its schema. A key that the description lacks fails too.
fn hold(description: &Value, schema: &Value, value: &Value) -> Result<(), String> {
    if let Some(name) = schema["$ref"].as_str() {
        return hold(description, description.pointer(&name[1..]).ok_or(name)?, value);
    }
    if let Some(choices) = schema["anyOf"].as_array() {
        return hold(description, &choices[usize::from(value.is_null())], value);
    }
    let fits = match (schema["type"].as_str().unwrap(), value) {
        ("object", Value::Object(keys)) if schema["properties"].is_object() => {
            for (key, value) in keys {
                let schema = schema["properties"].get(key).ok_or(format!("{key} is not described"))?;
                hold(description, schema, value).map_err(|why| format!("{key}: {why}"))?;
            }
            schema["required"].as_array().unwrap().iter().all(|key| keys.contains_key(key.as_str().unwrap()))
        }
        ("array", Value::Array(items)) => {
            return items.iter().try_for_each(|item| hold(description, &schema["items"], item));
        }
        ("string", Value::String(text)) if schema["format"] == "date-time" => text.parse::<jiff::Timestamp>().is_ok(),
        ("string", Value::String(_)) => schema["enum"].as_array().is_none_or(|names| names.contains(value)),
        ("integer", _) => value.is_u64(),
        ("number", Value::Number(_))
        | ("boolean", Value::Bool(_))
        | ("null", Value::Null)
        | ("object", Value::Object(_)) => true,
        _ => false,
    };
    if fits { Ok(()) } else { Err(format!("{value} is not {schema}")) }
}

#[test]
fn every_route_answers_as_its_description_says() {
    let site = Site::sample();
    let finding = site.finding("late-closure");
    let page = site.get(&finding);
    let review = [
        ("token", page.token()),
        ("status", "explained"),
        ("department", "Safety"),
        ("remarks", "Seen"),
        ("who", "an officer"),
    ];
    assert_eq!(site.post(&format!("{finding}/review"), &[], &review).status, 303);

    let description = site.get("/api/openapi.json").json();
    let paths = description["paths"].as_object().unwrap();
    assert!(paths.len() >= 8);
    for (path, operation) in paths {
        let path = path.replace("/findings/{id}", &finding);
        let check = |query: &str| {
            let reply = site.get(&format!("{path}{query}"));
            let responses = &operation["get"]["responses"];
            let described = responses.get(reply.status.to_string()).unwrap_or(&responses["default"]);
            let held = hold(&description, &described["content"]["application/json"]["schema"], &reply.json());
            assert_eq!(held, Ok(()), "{path}{query}");
            reply
        };
        let whole = check("");
        assert_eq!(whole.status, 200, "{path}");
        for parameter in
            operation["get"]["parameters"].as_array().into_iter().flatten().filter(|it| it["in"] == "query")
        {
            let name = parameter["name"].as_str().unwrap();
            assert_ne!(check(&format!("?{name}=nonsense")).body, whole.body, "{path} ignores {name}");
            for value in parameter["schema"]["enum"].as_array().into_iter().flatten() {
                assert_eq!(check(&format!("?{name}={}", value.as_str().unwrap())).status, 200, "{path} {name}");
            }
        }
    }
}

#[test]
fn a_token_reads_the_api_and_nothing_else_until_it_is_revoked() {
    let site = Site::empty().with_login();
    let viewer = Session::of(&site, "viewer");
    let made = viewer.post("/account/tokens", &[("label", "night <report>")]);
    let token = made.body.split_once("id=\"new-token\">").unwrap().1.split_once('<').unwrap().0;
    let status =
        |token: &str, path| site.send("GET", path, &[("authorization", &format!("Bearer {token}"))], "").status;
    assert_eq!(
        [status(token, "/api/sections"), status(token, "/findings"), status("other", "/api/sections")],
        [200, 303, 401]
    );
    let account = viewer.get("/account").body;
    assert!(account.contains("night &lt;report&gt;") && !account.contains(token));
    assert_eq!(viewer.post("/account/tokens", &[("label", "night <report>")]).status, 400);

    let revoke = [("label", "night <report>"), ("revoke", "viewer")];
    assert_eq!(Session::of(&site, "officer").post("/account/tokens", &revoke).status, 403);
    assert_eq!(Session::of(&site, "admin").post("/account/tokens", &revoke).status, 200);
    assert_eq!(status(token, "/api/sections"), 401);
    let acts = site.wait(site.store.acts(&[ActKind::User], u64::from(u32::MAX), 2)).unwrap();
    assert_eq!(acts.iter().map(|act| act.who.as_str()).collect::<Vec<_>>(), ["admin", "viewer"]);

    let users = Users(&site.store);
    let token = site.wait(users.add_token("officer", "backups")).unwrap();
    site.wait(users.remove("officer")).unwrap();
    site.wait(users.add("officer", lineclear_store::Role::Officer, PASSWORD)).unwrap();
    assert_eq!(status(&token, "/api/sections"), 401);
}

#[test]
fn with_a_certificate_only_https_is_served_and_the_cookie_stays_on_it() {
    let Some(browser) = Browser::start() else { return };
    let mut site = Site::empty().with_login();
    let line = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost -keyout it.key -out it.pem";
    assert!(
        Command::new("openssl")
            .args(line.split(' '))
            .current_dir(site.folder.path())
            .output()
            .unwrap()
            .status
            .success()
    );
    let mut options = Options::default();
    options.listen.set_port(0);
    (options.login, options.cert_file) = (true, Some(site.folder.path().join("it.pem")));
    assert!(matches!(site.wait(Server::bind(site.store.clone(), &options)), Err(StartError::Certificate(_))));
    options.key_file = Some(site.folder.path().join("it.key"));
    let url = site.serve_with(&options);

    let in_clear = site.get("/login");
    assert!(in_clear.status == 400 && in_clear.body.contains("https://"));
    browser.devtools("Security.setIgnoreCertificateErrors", json!({ "ignore": true }));
    browser.open(&format!("{url}account"));
    browser.fill("[name=name]", "viewer");
    browser.fill("[name=password]", PASSWORD);
    browser.click("button.primary");
    browser.see("h2", "API tokens");
    browser.fill("[name=label]", "the night report");
    browser.click("#tokens button");
    browser.see("#new-token", "lineclear_");
    browser.screenshot("account-token");
    assert_eq!(browser.devtools("Network.getCookies", json!({}))["cookies"][0]["secure"], true);
}
