# shellcheck shell=bash
# A certificate authority, and a certificate of its own for every component.

create_authority() {
  openssl_quietly req -x509 -newkey rsa:2048 -nodes -days 365 -subj /CN=local-cluster \
    -keyout "$PKI/ca.key" -out "$PKI/ca.crt"
  openssl_quietly genrsa -out "$PKI/service-accounts.key" 2048
}

# issue_certificate NAME SUBJECT [ALTERNATIVE_NAMES]
issue_certificate() {
  openssl_quietly req -x509 -newkey rsa:2048 -nodes -days 365 -subj "$2" \
    -CA "$PKI/ca.crt" -CAkey "$PKI/ca.key" -keyout "$PKI/$1.key" -out "$PKI/$1.crt" \
    -addext basicConstraints=CA:FALSE ${3:+-addext "subjectAltName=$3"}
}

openssl_quietly() {
  openssl "$@" 2>"$LOGS/openssl.log" || fail "openssl $1 failed: $(tail -n 3 "$LOGS/openssl.log")"
}

kubeconfig_of() {
  echo "$PKI/$1.kubeconfig"
}

# issue_kubeconfig NAME SUBJECT [ALTERNATIVE_NAMES]
issue_kubeconfig() {
  issue_certificate "$@"
  cat >"$(kubeconfig_of "$1")" <<YAML
apiVersion: v1
kind: Config
current-context: local
contexts:
  - name: local
    context:
      cluster: local
      user: $1
clusters:
  - name: local
    cluster:
      server: $API_URL
      certificate-authority-data: $(base64 -w0 "$PKI/ca.crt")
users:
  - name: $1
    user:
      client-certificate-data: $(base64 -w0 "$PKI/$1.crt")
      client-key-data: $(base64 -w0 "$PKI/$1.key")
YAML
}
