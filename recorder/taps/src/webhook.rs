//! Posts alarms to a URL, in order, from a thread of its own.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};

use lineclear_model::Severity;
use tokio::sync::oneshot;
use ureq::Agent;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::limits::{PATIENCE, QUEUED_WEBHOOKS};
use crate::{config, credentials};

const FIRST_RETRY: Duration = Duration::from_millis(500);
const LAST_RETRY: Duration = Duration::from_secs(30);
const GIVE_UP_AFTER: Duration = Duration::from_secs(3600);

#[derive(Clone)]
pub struct Webhook {
    /// The least grave finding that is sent.
    pub severity: Severity,
    queue: SyncSender<String>,
}

struct Poster {
    agent: Agent,
    url: String,
    token: Option<String>,
}

impl Webhook {
    /// The receiver ends when every handle is dropped and all that was queued is dealt with.
    pub fn start(config: &config::Webhook) -> Result<(Self, oneshot::Receiver<()>), String> {
        let roots = match &config.ca_file {
            Some(file) => {
                credentials::certificates(file)?.iter().map(|der| Certificate::from_der(der).to_owned()).into()
            }
            None => RootCerts::WebPki,
        };
        let provider = credentials::ciphers();
        let tls = TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(provider).build();
        let agent = Agent::config_builder().tls_config(tls).timeout_global(Some(PATIENCE));
        let poster = Poster {
            agent: agent.http_status_as_error(false).max_redirects(0).build().into(),
            url: config.url.clone(),
            token: credentials::secret(config.token.as_ref(), config.token_file.as_deref())?,
        };
        let (queue, bodies) = mpsc::sync_channel(QUEUED_WEBHOOKS);
        let (done, drained) = oneshot::channel();
        let thread = std::thread::Builder::new().name("webhook".into()).spawn(move || {
            poster.run(bodies);
            let _ = done.send(());
        });
        thread.map_err(|error| error.to_string())?;
        Ok((Self { severity: config.severity.unwrap_or(Severity::Critical), queue }, drained))
    }

    pub fn send(&self, body: serde_json::Value) {
        if self.queue.try_send(body.to_string()).is_err() {
            tracing::error!("webhook: {QUEUED_WEBHOOKS} messages are waiting, so this one is only on the log");
        }
    }
}

impl Poster {
    fn run(&self, bodies: Receiver<String>) {
        for body in bodies {
            let (began, mut pause) = (Instant::now(), FIRST_RETRY);
            while let Err((cause, may_pass)) = self.post(&body) {
                if !may_pass || began.elapsed() > GIVE_UP_AFTER {
                    tracing::error!("webhook: {cause}, so a message was not delivered. Check its `url` and `token`");
                    break;
                }
                if pause == FIRST_RETRY {
                    tracing::warn!("webhook: {cause}. It will keep trying");
                }
                std::thread::sleep(pause);
                pause = (pause * 2).min(LAST_RETRY);
            }
        }
    }

    /// A failure comes with whether it may pass.
    fn post(&self, body: &str) -> Result<(), (String, bool)> {
        let mut request = self.agent.post(&self.url).content_type("application/json");
        if let Some(token) = &self.token {
            request = request.header("Authorization", format!("Bearer {token}"));
        }
        match request.send(body).map_err(|error| (error.to_string(), true))?.status().as_u16() {
            200..300 => Ok(()),
            status => Err((format!("the receiver answered {status}"), matches!(status, 408 | 429 | 500..))),
        }
    }
}
