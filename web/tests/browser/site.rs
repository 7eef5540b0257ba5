//! The real server on loopback, over a real database of simulated events.

use std::net::SocketAddr;

use lineclear_model::{HOUR, RawEvent, Time};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::{FindingFilter, Import, KeptFinding, LayoutFile, Role, Store};
use lineclear_web::{Options, Server, Users};
use serde_json::Value;
use tempfile::TempDir;
use tokio::runtime::Runtime;

/// Midnight, 14 March 2026, in India.
pub const START: Time = Time(1_773_426_600_000);
pub const PASSWORD: &str = "line clear to proceed";

pub struct Site {
    pub store: Store,
    pub address: SocketAddr,
    runtime: Runtime,
    pub folder: TempDir,
}

/// An answer over plain HTTP.
pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.body))
    }

    /// The token of the page's forms.
    pub fn token(&self) -> &str {
        self.body.split_once("name=\"token\" value=\"").unwrap().1.split_once('"').unwrap().0
    }
}

impl Site {
    pub fn empty() -> Self {
        let (runtime, folder) = (Runtime::new().unwrap(), TempDir::new().unwrap());
        let store = runtime.block_on(Store::create(&folder.path().join("test.db"))).unwrap();
        let address = serve(&runtime, &store, false);
        Self { store, address, runtime, folder }
    }

    pub fn of(simulation: &Simulation) -> Self {
        let site = Self::empty();
        site.import(Some(simulation.layout()), simulation.run().unwrap().collect());
        site
    }

    /// Two days of three sections, with faults of each severity.
    pub fn sample() -> Self {
        let kinds = [SectionKind::Single, SectionKind::Ssbpac, SectionKind::Sidings];
        let simulation = Simulation::new(4, START, START + 48 * HOUR).with_sections(&kinds, 3).with_trains_a_day(20);
        let faults = ["entry-without-line-clear", "home-normalised-early", "late-closure", "cancel-counter-jump"];
        Self::of(&faults.into_iter().fold(simulation, Simulation::with_fault))
    }

    /// Serves it again with a login, for a user of each role who is named after it.
    pub fn with_login(mut self) -> Self {
        for role in Role::ALL {
            self.wait(Users(&self.store).add(role.name(), role, PASSWORD)).unwrap();
        }
        self.address = serve(&self.runtime, &self.store, true);
        self
    }

    /// Serves it again, and gives the address that the server announces.
    pub fn serve_with(&mut self, options: &Options) -> String {
        let server = self.wait(Server::bind(self.store.clone(), options)).unwrap();
        let url = server.url();
        self.address = server.address();
        self.runtime.spawn(server.run(std::future::pending()));
        url
    }

    pub fn wait<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }

    pub fn import(&self, layout: Option<String>, rows: Vec<RawEvent<'static>>) {
        let layout = layout.map(|text| LayoutFile { name: "layout.toml".into(), text });
        let hash = [rows.len() as u8; 32];
        let read = move |import: &mut Import| {
            import.file("simulated.csv", hash)?;
            rows.iter().try_for_each(|row| import.add(row))
        };
        self.wait(self.store.import(layout, read)).unwrap();
    }

    pub fn findings(&self) -> Vec<KeptFinding> {
        self.wait(self.store.findings(&FindingFilter::default())).unwrap()
    }

    /// The path of the first finding of a rule.
    pub fn finding(&self, rule: &str) -> String {
        let found = self.findings().into_iter().find(|kept| kept.finding.rule == rule);
        format!("/findings/{}", found.unwrap_or_else(|| panic!("no finding of {rule}")).finding.id)
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], "")
    }

    pub fn post(&self, path: &str, headers: &[(&str, &str)], form: &[(&str, &str)]) -> Reply {
        self.send("POST", path, headers, &serde_urlencoded::to_string(form).unwrap())
    }

    /// Redirects are not followed.
    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Reply {
        let config = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        let agent: ureq::Agent = config.build().into();
        let request = ureq::http::Request::builder().method(method).uri(self.url(path));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let sent =
            if method == "GET" { agent.run(request.body(()).unwrap()) } else { agent.run(request.body(body).unwrap()) };
        let (parts, mut body) = sent.unwrap().into_parts();
        let body = String::from_utf8_lossy(&body.read_to_vec().unwrap()).into();
        Reply { status: parts.status.as_u16(), headers: parts.headers, body }
    }
}

fn serve(runtime: &Runtime, store: &Store, login: bool) -> SocketAddr {
    let mut options = Options::default();
    options.listen.set_port(0);
    options.login = login;
    let server = runtime.block_on(Server::bind(store.clone(), &options)).unwrap();
    let address = server.address();
    runtime.spawn(server.run(std::future::pending()));
    address
}
