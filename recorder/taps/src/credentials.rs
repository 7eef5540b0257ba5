//! Tokens, passwords and certificates, read once at the start so that a wrong path stops the recorder at once.

use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use crate::config::{Mqtt, Secret, read_text};

fn read(path: &Path) -> Result<String, String> {
    read_text(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

/// A secret given in the config or in a file of its own.
pub fn secret(given: Option<&Secret>, file: Option<&Path>) -> Result<Option<String>, String> {
    match file {
        Some(file) => Ok(Some(read(file)?.trim().to_owned())),
        None => Ok(given.map(|secret| secret.0.clone())),
    }
}

pub fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(read(path)?.as_bytes()).collect();
    all.ok().filter(|all| !all.is_empty()).ok_or_else(|| {
        format!("{} holds no certificate: it must be PEM, with a BEGIN CERTIFICATE line", path.display())
    })
}

// Deprecated for having no post-quantum key exchange. The provider that has needs minutes to build.
#[allow(deprecated)]
pub fn ciphers() -> Arc<rustls::crypto::CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

pub fn mqtt_tls(mqtt: &Mqtt) -> Result<Arc<ClientConfig>, String> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &mqtt.ca_file {
        Some(file) => certificates(file)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    if roots.is_empty() {
        return Err("there is no authority to check the broker by: set `ca_file` to its certificate".into());
    }
    let builder = ClientConfig::builder_with_provider(ciphers())
        .with_safe_default_protocol_versions()
        .map_err(|error| error.to_string())?
        .with_root_certificates(roots);
    let (Some(cert_file), Some(key_file)) = (&mqtt.cert_file, &mqtt.key_file) else {
        return Ok(Arc::new(builder.with_no_client_auth()));
    };
    let certified = builder.with_client_auth_cert(certificates(cert_file)?, private_key(key_file)?);
    certified.map(Arc::new).map_err(|error| unusable_pair(cert_file, key_file, &error))
}

pub fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>, String> {
    PrivateKeyDer::from_pem_slice(read(path)?.as_bytes())
        .map_err(|_| format!("{} holds no private key: it must be PEM, without a passphrase", path.display()))
}

pub fn unusable_pair(cert_file: &Path, key_file: &Path, error: &rustls::Error) -> String {
    format!("{} and {} are not a usable pair (X.509 version 3): {error}", cert_file.display(), key_file.display())
}
