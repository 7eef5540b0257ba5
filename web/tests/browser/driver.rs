//! Headless Chromium, driven through chromedriver.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use tempfile::TempDir;

const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";
pub const ENTER: &str = "\u{e007}";
pub const TAB: &str = "\u{e004}";

/// Lists what is untidy about a page.
const UNTIDY: &str = r#"
const faults = [];
const root = document.documentElement;
if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth}px wide`);
for (const element of document.querySelectorAll("body *:not(svg *, .unseen, select, option, input, textarea)")) {
  const cut = getComputedStyle(element).overflowX !== "visible" && element.scrollWidth > element.clientWidth + 1;
  if (cut) faults.push(`cut off: ${element.tagName}.${element.className}`);
}
for (const control of document.querySelectorAll("input:not([type=hidden]), select, textarea, button")) {
  const named = control.labels.length || control.ariaLabel || (control.tagName === "BUTTON" && control.textContent.trim());
  if (!named) faults.push(`no name: ${control.outerHTML.slice(0, 80)}`);
}
if (document.querySelectorAll("h1").length !== 1) faults.push("the page needs one h1");
return faults;
"#;

/// Waits for `probe` to give something, with room for a loaded machine.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(90);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(50));
    }
}

fn on_path(names: &[&str]) -> Option<PathBuf> {
    let files =
        |folder: PathBuf| names.iter().map(move |name| folder.join(format!("{name}{}", env::consts::EXE_SUFFIX)));
    env::split_paths(&env::var_os("PATH")?).flat_map(files).find(|file| file.is_file())
}

/// Chromium will not start as root with its sandbox on.
fn is_root(own_file: &Path) -> bool {
    #[cfg(unix)]
    return fs::metadata(own_file).is_ok_and(|file| std::os::unix::fs::MetadataExt::uid(&file) == 0);
    #[cfg(not(unix))]
    return !own_file.exists();
}

/// A test fails if anything is left in the browser's console when this is dropped.
pub struct Browser {
    driver: Child,
    agent: ureq::Agent,
    session: String,
    folder: TempDir,
    _one_at_a_time: MutexGuard<'static, ()>,
}

impl Browser {
    /// `None`, with a word on stderr, where Chromium is not installed.
    pub fn start() -> Option<Self> {
        static TURN: Mutex<()> = Mutex::new(());
        let chromium = on_path(&["chromium", "chromium-browser", "google-chrome"]);
        let (Some(chromium), Some(chromedriver)) = (chromium, on_path(&["chromedriver"])) else {
            lineclear_samples::skips::skip_without("chromium and chromedriver on PATH");
            return None;
        };
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut driver =
            Command::new(chromedriver).arg("--port=0").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let port = lines
            .find_map(|line| line.split_once("successfully on port ")?.1.trim_end_matches('.').parse::<u16>().ok());
        thread::spawn(move || lines.count());

        let folder = TempDir::new().unwrap();
        let mut args: Vec<_> =
            "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server --lang=en-GB"
                .split_whitespace()
                .collect();
        args.extend(is_root(folder.path()).then_some("--no-sandbox"));
        let prefs = json!({ "download.default_directory": folder.path(), "credentials_enable_service": false,
            "profile.password_manager_leak_detection": false });
        let mut browser = Self {
            driver,
            agent: ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into(),
            session: format!("http://127.0.0.1:{}/session", port.expect("chromedriver names its port")),
            folder,
            _one_at_a_time: turn,
        };
        let wanted = json!({ "goog:chromeOptions": { "binary": chromium, "args": args, "prefs": prefs },
            "goog:loggingPrefs": { "browser": "WARNING" } });
        let started = browser.post("", json!({ "capabilities": { "alwaysMatch": wanted } }));
        browser.session = format!("{}/{}", browser.session, started["sessionId"].as_str().unwrap());
        browser.resize(1366, 768);
        Some(browser)
    }

    fn try_post(&self, path: &str, body: Value) -> Result<Value, String> {
        let request = self.agent.post(format!("{}{path}", self.session)).content_type("application/json");
        let mut response = request.send(body.to_string()).map_err(|error| error.to_string())?;
        let mut reply: Value = serde_json::from_reader(BufReader::new(response.body_mut().as_reader())).unwrap();
        if response.status().is_success() {
            Ok(reply["value"].take())
        } else {
            Err(reply["value"]["message"].to_string())
        }
    }

    #[track_caller]
    fn post(&self, path: &str, body: Value) -> Value {
        self.try_post(path, body).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    pub fn devtools(&self, command: &str, params: Value) -> Value {
        self.post("/goog/cdp/execute", json!({ "cmd": command, "params": params }))
    }

    pub fn resize(&self, width: u32, height: u32) {
        let size = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.devtools("Emulation.setDeviceMetricsOverride", size);
    }

    pub fn open(&self, url: &str) {
        self.post("/url", json!({ "url": url }));
    }

    /// Runs the body of a function in the page.
    #[track_caller]
    pub fn run(&self, script: &str) -> Value {
        self.post("/execute/sync", json!({ "script": script, "args": [] }))
    }

    pub fn url(&self) -> String {
        self.run("return location.href").as_str().unwrap().into()
    }

    /// The text of everything that matches just now.
    pub fn texts(&self, css: &str) -> Vec<String> {
        let script =
            "return [...document.querySelectorAll(arguments[0])].map(e => (e.innerText ?? e.textContent).trim())";
        let found = self.try_post("/execute/sync", json!({ "script": script, "args": [css] }));
        found.ok().and_then(|texts| serde_json::from_value(texts).ok()).unwrap_or_default()
    }

    /// The text of the first match, once there is one.
    #[track_caller]
    pub fn text(&self, css: &str) -> String {
        eventually(css, || self.texts(css).into_iter().next())
    }

    /// Waits until a match holds `words`.
    #[track_caller]
    pub fn see(&self, css: &str, words: &str) {
        eventually(&format!("“{words}” in {css}"), || {
            self.texts(css).into_iter().find(|text| text.contains(words))
        });
    }

    #[track_caller]
    fn element(&self, using: &str, value: &str) -> String {
        let found = eventually(value, || self.try_post("/element", json!({ "using": using, "value": value })).ok());
        format!("/element/{}", found[ELEMENT].as_str().unwrap())
    }

    #[track_caller]
    pub fn click(&self, css: &str) {
        self.post(&format!("{}/click", self.element("css selector", css)), json!({}));
    }

    /// Clicks the link, button or label in the page's body that reads `words`.
    #[track_caller]
    pub fn choose(&self, words: &str) {
        let path =
            format!("//*[self::a or self::button or self::label or self::summary][normalize-space()=\"{words}\"]");
        self.post(&format!("{}/click", self.element("xpath", &path)), json!({}));
    }

    /// Replaces a field's text. For a file field, `text` is paths, one a line.
    #[track_caller]
    pub fn fill(&self, css: &str, text: &str) {
        let field = self.element("css selector", css);
        self.post(&format!("{field}/clear"), json!({}));
        self.post(&format!("{field}/value"), json!({ "text": text }));
    }

    /// Presses one key wherever the focus is.
    pub fn press(&self, key: &str) {
        let strokes = json!([{ "type": "keyDown", "value": key }, { "type": "keyUp", "value": key }]);
        self.post("/actions", json!({ "actions": [{ "type": "key", "id": "keyboard", "actions": strokes }] }));
    }

    /// The bytes of the downloaded file with this extension.
    #[track_caller]
    pub fn download(&self, extension: &str) -> Vec<u8> {
        let file = eventually(&format!("a .{extension} download"), || {
            let mut files = fs::read_dir(self.folder.path()).ok()?.flatten().map(|entry| entry.path());
            files.find(|file| {
                file.extension().is_some_and(|found| found == extension)
                    && file.metadata().is_ok_and(|file| file.len() > 0)
            })
        });
        let bytes = fs::read(&file).unwrap();
        fs::remove_file(file).unwrap();
        bytes
    }

    /// Takes the console's errors and warnings so far.
    pub fn console(&self) -> Vec<String> {
        let log = self.post("/se/log", json!({ "type": "browser" }));
        log.as_array().unwrap().iter().map(|entry| entry["message"].as_str().unwrap_or_default().into()).collect()
    }

    /// Fails if the page is wider than the window, cuts text off, or has a control with no name.
    #[track_caller]
    pub fn assert_tidy(&self) {
        assert_eq!(self.run(UNTIDY), json!([]), "on {}", self.url());
    }

    /// Saves the whole page as NAME.png in the folder that `LINECLEAR_SCREENSHOTS` names, if it is set.
    pub fn screenshot(&self, name: &str) {
        let Some(folder) = env::var_os("LINECLEAR_SCREENSHOTS") else { return };
        let size = self.run("return [innerWidth, document.documentElement.scrollHeight]");
        let clip = json!({ "x": 0, "y": 0, "width": size[0], "height": size[1], "scale": 1 });
        let shot = self.devtools("Page.captureScreenshot", json!({ "captureBeyondViewport": true, "clip": clip }));
        fs::create_dir_all(&folder).unwrap();
        fs::write(
            Path::new(&folder).join(format!("{name}.png")),
            STANDARD.decode(shot["data"].as_str().unwrap()).unwrap(),
        )
        .unwrap();
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let console = if thread::panicking() {
            eprintln!("the page read: {:?}", self.texts("main"));
            Vec::new()
        } else {
            self.console()
        };
        let _ = self.agent.delete(&self.session).call();
        let _ = self.driver.kill();
        let _ = self.driver.wait();
        assert!(console.is_empty(), "the browser's console has {console:#?}");
    }
}
