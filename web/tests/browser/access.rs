//! Who is let in, and to do what.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lineclear_store::Role;
use lineclear_web::Users;

use crate::site::{PASSWORD, Reply, Site};

fn try_sign_in(site: &Site, name: &str, password: &str, next: &str) -> Reply {
    site.post(
        "/login",
        &[],
        &[("token", site.get("/login").token()), ("name", name), ("password", password), ("next", next)],
    )
}

pub struct Session<'a> {
    site: &'a Site,
    pub cookie: String,
    pub token: String,
}

impl<'a> Session<'a> {
    pub fn of(site: &'a Site, name: &str) -> Self {
        let cookie = try_sign_in(site, name, PASSWORD, "/").header("set-cookie").split(';').next().unwrap().to_owned();
        let token = site.send("GET", "/account", &[("cookie", &cookie)], "").token().into();
        Self { site, cookie, token }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.site.send("GET", path, &[("cookie", &self.cookie)], "")
    }

    pub fn post(&self, path: &str, form: &[(&str, &str)]) -> Reply {
        self.site.post(path, &[("cookie", &self.cookie)], &[&[("token", self.token.as_str())], form].concat())
    }
}

#[test]
fn without_a_login_only_this_machines_names_are_answered() {
    let site = Site::empty();
    for path in ["/", "/api/findings", "/healthz"] {
        assert_eq!(site.send("GET", path, &[("host", "localhost:8740")], "").status, 200);
        assert_eq!(site.send("GET", path, &[("host", "elsewhere.test")], "").status, 403);
    }
}

#[test]
fn pages_and_errors_forbid_inline_script_and_style() {
    let site = Site::empty();
    for path in ["/", "/nowhere", "/assets/icon.svg"] {
        let reply = site.get(path);
        let policy = reply.header("content-security-policy");
        assert!(policy.contains("default-src 'none'") && !policy.contains("unsafe"), "{path}: {policy}");
    }
}

#[test]
fn a_form_needs_its_token_and_its_own_origin() {
    let site = Site::empty();
    let page = site.get("/account");
    let add = |token, headers: &[_]| {
        let form = [("token", token), ("act", "add"), ("name", "asha"), ("role", "admin"), ("password", PASSWORD)];
        site.post("/account/users", headers, &form).status
    };
    assert_eq!(add("", &[]), 403);
    assert_eq!(add("stale", &[]), 403);
    assert_eq!(add(page.token(), &[("origin", "http://elsewhere.test")]), 403);
    assert_eq!(add(page.token(), &[("sec-fetch-site", "same-site")]), 403);
    assert!(site.wait(site.store.users()).unwrap().is_empty());
    assert_eq!(add(page.token(), &[("origin", &site.url(""))]), 200);
    assert!(site.wait(site.store.users()).unwrap()[0].password_hash.starts_with("$argon2id$"));
}

#[test]
fn a_stranger_sees_only_the_login_and_the_health_check() {
    let site = Site::empty().with_login();
    for path in ["/", "/findings.csv", "/live/events", "/replay", "/reports/daily?date=2026-03-14", "/nowhere"] {
        assert!(site.get(path).header("location").starts_with("/login?next="), "{path}");
    }
    assert_eq!(site.get("/healthz").json()["status"], "ok");
    assert_eq!(site.get("/api/findings").status, 401);
    let as_viewer = |password: &str| {
        let credentials = format!("Basic {}", STANDARD.encode(format!("viewer:{password}")));
        site.send("GET", "/api/findings", &[("authorization", &credentials)], "").status
    };
    assert_eq!((as_viewer("wrong"), as_viewer(PASSWORD)), (401, 200));
    for (next, lands) in
        [("/findings?page=2", "/findings?page=2"), ("//elsewhere.test", "/"), ("/\\elsewhere.test", "/")]
    {
        assert_eq!(try_sign_in(&site, "Viewer", PASSWORD, next).header("location"), lands);
    }
}

#[test]
fn wrong_passwords_are_throttled() {
    let site = Site::empty().with_login();
    let statuses: Vec<_> = (0..6).map(|_| try_sign_in(&site, "admin", "not the password", "/").status).collect();
    assert_eq!(statuses, [401, 401, 401, 401, 401, 429]);
    assert_eq!(try_sign_in(&site, "admin", PASSWORD, "/").status, 429);
    assert_eq!(try_sign_in(&site, "officer", PASSWORD, "/").status, 303);
}

#[test]
fn only_an_admin_manages_users_and_changes_take_effect_at_once() {
    let site = Site::empty().with_login();
    let (admin, officer) = (Session::of(&site, "admin"), Session::of(&site, "officer"));
    let change = |by: &Session, act, name, role| {
        by.post("/account/users", &[("act", act), ("name", name), ("role", role), ("password", "")])
    };
    assert_eq!(change(&officer, "change", "officer", "admin").status, 403);
    assert!(!officer.get("/account").body.contains("Add a user"));
    assert_eq!(change(&admin, "remove", "ADMIN", "admin").status, 400);

    assert!(officer.get("/import").body.contains("Drop both"));
    assert_eq!(change(&admin, "change", "officer", "viewer").status, 200);
    assert!(officer.get("/import").body.contains("Only an officer may import"));
    assert_eq!(officer.post("/import", &[]).status, 403);
    assert_eq!(change(&admin, "remove", "officer", "viewer").status, 200);
    assert_eq!(officer.get("/").status, 303);
}

#[test]
fn signing_out_or_a_new_password_ends_a_session() {
    let site = Site::empty().with_login();
    let [leaving, staying, elsewhere] = [(); 3].map(|()| Session::of(&site, "viewer"));
    leaving.post("/logout", &[]);
    assert_eq!((leaving.get("/").status, staying.get("/").status), (303, 200));
    let change =
        |current, password| staying.post("/account/password", &[("current", current), ("password", password)]).status;
    assert_eq!((change("wrong", "a new long password"), change(PASSWORD, "short")), (400, 400));
    assert_eq!(elsewhere.get("/").status, 200);
    assert_eq!(change(PASSWORD, "a new long password"), 303);
    assert_eq!(elsewhere.get("/").status, 303);
    assert!(site.wait(Users(&site.store).add("VIEWER", Role::Admin, PASSWORD)).is_err());
}

#[test]
fn calls_made_at_once_are_throttled_only_if_their_password_is_wrong() {
    let site = Site::empty().with_login();
    let at_once = |password: &str| {
        let header = format!("Basic {}", STANDARD.encode(format!("viewer:{password}")));
        let call = || site.send("GET", "/api/sections", &[("authorization", &header)], "").status;
        let mut statuses =
            std::thread::scope(|scope| [(); 12].map(|()| scope.spawn(call)).map(|call| call.join().unwrap()));
        statuses.sort_unstable();
        statuses
    };
    assert_eq!(at_once(PASSWORD), [200; 12]);
    assert_eq!(at_once("not the password"), [401, 401, 401, 401, 401, 429, 429, 429, 429, 429, 429, 429]);
    assert_eq!(at_once(PASSWORD), [429; 12], "or the refusal would tell a right guess from a wrong one");
}
