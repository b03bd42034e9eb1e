package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// UsableByDestinations is the value of LabelUsable that keeps a Secret to Destinations. With "true", Tasks may use it too.
const UsableByDestinations = "destinations"

// LabelNotice marks a Task that reports another's failure to a Destination's onFailure.url.
const LabelNotice = "tasker.dev/notice"

// The conditions of a Destination.
const (
	// ConditionReady is false while a Secret or a token cannot be had. Its Tasks wait meanwhile.
	ConditionReady = "Ready"
	// ConditionReachable is false during an outage of the receiver. That does not fail a GitOps sync.
	ConditionReachable = "Reachable"
)

// The reasons of those conditions, besides SecretUnavailable and SecretInvalid.
const (
	ReasonReady            = "Ready"
	ReasonInvalidSpec      = "InvalidSpec"
	ReasonTokenUnavailable = "TokenUnavailable"
	ReasonReachable        = "Reachable"
	ReasonUnreachable      = "Unreachable"
)

// Destination says once how to sign, authenticate and pace every webhook to one receiver.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=dest
// +kubebuilder:printcolumn:name="Prefix",type=string,JSONPath=".spec.urlPrefix"
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=".status.conditions[?(@.type=='Ready')].status"
// +kubebuilder:printcolumn:name="Reachable",type=string,JSONPath=".status.conditions[?(@.type=='Reachable')].status"
// +kubebuilder:printcolumn:name="Suspend",type=boolean,JSONPath=".spec.suspend"
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=".metadata.creationTimestamp"
// +kubebuilder:printcolumn:name="Message",type=string,priority=1,JSONPath=".status.conditions[?(@.status=='False')].message"
type Destination struct {
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// spec says which webhooks this applies to, and how to treat them. An edit applies to every later request.
	// +required
	Spec DestinationSpec `json:"spec,omitzero"`

	// status says whether its Tasks can be sent. Only the operator writes it.
	// +optional
	// +kubebuilder:default={}
	Status DestinationStatus `json:"status,omitzero"`
}

// DestinationList is a list of Destinations.
//
// +kubebuilder:object:root=true
type DestinationList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []Destination `json:"items"`
}

// DestinationSpec describes one receiver. Its Secrets are in its namespace, and carry the label
// tasker.dev/usable with the value "destinations" or "true".
//
// +kubebuilder:validation:XValidation:rule="!has(self.oauth2) || !has(self.serviceAccountToken)",message="set at most one of oauth2 and serviceAccountToken"
// +kubebuilder:validation:XValidation:fieldPath=".headers",rule="!has(self.headers) || !has(self.oauth2) && !has(self.serviceAccountToken) || !self.headers.exists(h, h.name.lowerAscii() == 'authorization')",message="oauth2 and serviceAccountToken set the Authorization header; remove it from headers"
// +kubebuilder:validation:XValidation:fieldPath=".headers",rule="!has(self.headers) || self.headers.filter(h, h.name.lowerAscii() == 'host').size() <= 1",message="give the Host header at most once"
// +kubebuilder:validation:XValidation:fieldPath=".tls",rule="!has(self.tls) || self.urlPrefix.lowerAscii().startsWith('https:')",message="tls needs a urlPrefix that begins with https://"
// +kubebuilder:validation:XValidation:fieldPath=".oauth2.useClientCertificate",rule="!self.?oauth2.?useClientCertificate.orValue(false) || self.?tls.?clientCertificateSecret.hasValue()",message="useClientCertificate needs tls.clientCertificateSecret; name the certificate's Secret there"
type DestinationSpec struct {
	// urlPrefix selects the Tasks of this namespace whose URL has the same scheme, host and port, and a
	// path under this one by whole segments. If several Destinations match, the longest wins, then the oldest.
	// +required
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:XValidation:message="urlPrefix must be an http or https address with no user, query, fragment, space or *, such as https://example.org/hooks",rule=`self.matches(r'^(?i)https?://[^/?#@:*\\\x00-\x20\x7f][^/?#@*\\\x00-\x20\x7f]*(/[^?#*\\\x00-\x20\x7f]*)?$') && isURL('http:' + self.find(r'//[^/]*')) && !self.matches(r'^\w+://[^/]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])(/|$)')`
	// +kubebuilder:validation:XValidation:message="urlPrefix must have no . or .. segment; write the path that it stands for",rule=`!self.matches(r'(?i)/(\.|%2e){1,2}(/|$)')`
	URLPrefix string `json:"urlPrefix"`

	// signingSecretRef signs every request as Standard Webhooks does, in place of a Task's own key.
	// +optional
	SigningSecretRef *SecretKeyRef `json:"signingSecretRef,omitempty"`

	// headers are added to every request, and replace a Task's headers of the same name. Host is allowed.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	Headers []DestinationHeader `json:"headers,omitempty"`

	// oauth2 sends a bearer token from the client-credentials grant.
	// +optional
	OAuth2 *OAuth2 `json:"oauth2,omitempty"`

	// serviceAccountToken sends a short-lived token of a ServiceAccount instead, whose audience is urlPrefix.
	// +optional
	ServiceAccountToken *ServiceAccountToken `json:"serviceAccountToken,omitempty"`

	// tls names a private CA and a client certificate. Verification cannot be turned off.
	// +optional
	TLS *TLS `json:"tls,omitempty"`

	// maxPerSecond spaces the requests of each operator evenly, earliest first. Waiting costs no attempt.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=1000000
	MaxPerSecond int32 `json:"maxPerSecond,omitempty"`

	// maxPerMinute does the same for a slower pace. If both are set, the slower one holds.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=60000000
	MaxPerMinute int32 `json:"maxPerMinute,omitempty"`

	// maxConcurrent bounds the requests that each operator has in flight. --max-webhooks-per-host still holds.
	// +optional
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=1000000
	MaxConcurrent int32 `json:"maxConcurrent,omitempty"`

	// retryForSeconds is the retry.forSeconds of its Tasks that have none, and so how long they wait out an outage.
	// +optional
	// +kubebuilder:default=86400
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=2147483647
	RetryForSeconds *int32 `json:"retryForSeconds,omitempty"`

	// suspend pauses its Tasks. They are not sent, and do not fail for being late, until you set this to false.
	// +optional
	Suspend bool `json:"suspend,omitempty"`

	// keepReply keeps the first 1 KiB of the last reply in each Task's status.reply, with the Secrets and
	// tokens that were sent blanked out. Whoever may read the Task can read it.
	// +optional
	KeepReply bool `json:"keepReply,omitempty"`

	// onFailure reports each of its Tasks that ends Stalled.
	// +optional
	OnFailure *OnFailure `json:"onFailure,omitempty"`
}

// DestinationHeader is a Header that may also be Host.
//
// +kubebuilder:validation:XValidation:rule="has(self.value) != has(self.valueRef)",message="set exactly one of value and valueRef"
type DestinationHeader struct {
	// name is the header's name. Those that frame the request, and the three webhook-* ones, are Tasker's.
	// +required
	// +kubebuilder:validation:MaxLength=128
	// +kubebuilder:validation:XValidation:message="name must be a header name of letters, digits and dashes, with no space or colon, such as X-Api-Key",rule=`self.matches(r'^[-\w!#$%&\x27*+.^\x60|~]+$')`
	// +kubebuilder:validation:XValidation:message="Tasker sets this header itself; remove it",rule="!(self.lowerAscii() in ['content-length', 'transfer-encoding', 'connection', 'keep-alive', 'proxy-connection', 'upgrade', 'te', 'trailer', 'expect', 'webhook-id', 'webhook-timestamp', 'webhook-signature'])"
	Name string `json:"name"`

	// value is the header's value. Set this or valueRef.
	// +optional
	// +kubebuilder:validation:MaxLength=4096
	// +kubebuilder:validation:XValidation:message="value must be one line with no control character; in YAML, write |- rather than |",rule=`!self.matches(r'[\x00-\x08\x0a-\x1f\x7f]')`
	Value *string `json:"value,omitempty"`

	// valueRef reads the value from a Secret. Set this or value.
	// +optional
	ValueRef *SecretKeyRef `json:"valueRef,omitempty"`
}

// OAuth2 is the client-credentials grant. A token is reused until it expires, or the receiver answers 401.
//
// +kubebuilder:validation:XValidation:fieldPath=".useClientCertificate",rule="!self.?useClientCertificate.orValue(false) || self.tokenURL.lowerAscii().startsWith('https:')",message="useClientCertificate needs a tokenURL that begins with https://"
type OAuth2 struct {
	// tokenURL is the authorization server's token endpoint.
	// +required
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:XValidation:message="tokenURL must be an http or https address, such as https://login.example.org/oauth/token",rule=`self.matches(r'^(?i)https?://[^/?#:@]') && isURL(self)`
	TokenURL string `json:"tokenURL"`

	// clientID is the client's name at that server.
	// +required
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=1024
	ClientID string `json:"clientID"`

	// clientSecretRef holds the client's secret.
	// +required
	ClientSecretRef SecretKeyRef `json:"clientSecretRef"`

	// scopes are those to ask for.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:items:MaxLength=1024
	Scopes []string `json:"scopes,omitempty"`

	// audience is sent as the audience parameter, which some servers require.
	// +optional
	// +kubebuilder:validation:MaxLength=2048
	Audience string `json:"audience,omitempty"`

	// parameters are added to the request for a token, such as resource. Whoever may read the Destination can read them.
	// +optional
	// +kubebuilder:validation:MaxProperties=16
	// +kubebuilder:validation:XValidation:message="a parameter's name must be 1 to 128 letters, digits, dots, colons, dashes or underscores, such as resource",rule=`self.all(name, name.matches(r'^[-\w.:]{1,128}$'))`
	// +kubebuilder:validation:XValidation:message="a parameter's value must have at most 2048 characters",rule="self.all(name, self[name].size() <= 2048)"
	// +kubebuilder:validation:XValidation:message="Tasker sets the grant and the client's credentials itself; remove grant_type, client_id, client_secret, client_assertion and client_assertion_type",rule="!self.exists(name, name.lowerAscii() in ['grant_type', 'client_id', 'client_secret', 'client_assertion', 'client_assertion_type'])"
	// +kubebuilder:validation:XValidation:message="scope and audience have fields of their own; use scopes and audience",rule="!self.exists(name, name.lowerAscii() in ['scope', 'audience'])"
	Parameters map[string]string `json:"parameters,omitempty"`

	// useClientCertificate shows the certificate of tls.clientCertificateSecret to the token server too.
	// +optional
	UseClientCertificate bool `json:"useClientCertificate,omitempty"`
}

// ServiceAccountToken names a ServiceAccount in the Destination's namespace. The account opts in through
// a Role that lets the operator create serviceaccounts/token for that name.
type ServiceAccountToken struct {
	// name is the ServiceAccount's name.
	// +required
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:message="name must be a ServiceAccount's name: lower-case letters, digits, dashes and dots",rule="self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')"
	Name string `json:"name"`
}

// TLS says whom to trust, and whom to be.
type TLS struct {
	// caRef holds, as PEM, the only authorities that may sign the receiver's certificate.
	// +optional
	CARef *SecretKeyRef `json:"caRef,omitempty"`

	// clientCertificateSecret is the name of a kubernetes.io/tls Secret, whose certificate is shown to the receiver.
	// The Destination is not ready while that certificate has expired, or is not valid yet.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:message="clientCertificateSecret must be a Secret's name: lower-case letters, digits, dashes and dots",rule="self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')"
	ClientCertificateSecret string `json:"clientCertificateSecret,omitempty"`
}

// OnFailure says where to report failures.
type OnFailure struct {
	// url gets one POST for each failure, of JSON with id, namespace, labels, reason, message and attempts.
	// The POST is a Task of its own, so whoever may read Tasks can read this address.
	// +required
	// +kubebuilder:validation:MaxLength=2048
	// +kubebuilder:validation:XValidation:message="url must be an http or https address with no fragment, such as https://example.org/alerts",rule=`self.matches(r'^(?i)https?://([^/?#@]*@)?[^/?#:@][^#]*$') && isURL(self) && !self.matches(r'^\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?]|$)')`
	URL string `json:"url"`
}

// DestinationStatus says whether a Destination's Tasks can be sent.
type DestinationStatus struct {
	// observedGeneration is the generation that this status is about, or -1 until an operator has seen the Destination.
	// +optional
	// +kubebuilder:default=-1
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// nextProbeTime is set during an outage in which the receiver has asked, by Retry-After, for no request before it.
	// +optional
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:Pattern=`^.{10}T.{8}Z$`
	NextProbeTime *metav1.Time `json:"nextProbeTime,omitempty"`

	// conditions are Ready and Reachable.
	// +optional
	// +listType=map
	// +listMapKey=type
	// +kubebuilder:validation:MaxItems=8
	// +kubebuilder:validation:XValidation:rule="self.all(c, type(c.lastTransitionTime) != string)",message="lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z"
	Conditions []metav1.Condition `json:"conditions,omitempty"`
}
