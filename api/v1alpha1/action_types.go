package v1alpha1

// LabelUsable lets every Task in its namespace read a Secret on which it is "true". Without this
// opt-in, anyone who may create a Task could mail out any Secret beside it.
const LabelUsable = "tasker.dev/usable"

// Two rules below bound a Webhook's size as etcd stores it, in JSON, where a quote takes two bytes
// and "<" six. What is left of etcd's 1.5 MiB holds the largest annotations and the status.

// Webhook is an HTTP request.
//
// +kubebuilder:validation:XValidation:rule="has(self.url) != has(self.urlRef)",message="set exactly one of url and urlRef"
// +kubebuilder:validation:XValidation:fieldPath=".body",message="body must be at most 1 MiB (1048576 bytes); send a link to a larger payload",rule="!has(self.body) || size(bytes(self.body)) <= 1048576"
// +kubebuilder:validation:XValidation:fieldPath=".body",message="body, url and headers must take at most 1250000 bytes when stored, where a quote, backslash or newline takes 2 and <, > or & takes 6; shorten the body or send a link to it",rule=`!has(self.body) || size(self.body) < 50000 || size(bytes(strings.quote(self.body))) + 5 * size(self.body.findAll('[\x00-\x07\x0b\x0e-\x1f<>&\u2028\u2029]')) + 6 * ((has(self.url) ? size(self.url) : 0) + (has(self.headers) ? self.headers.map(h, 150 + (has(h.value) ? size(h.value) : 0)).sum() : 0)) <= 1250000`
// +kubebuilder:validation:XValidation:fieldPath=".bodyBase64",message="bodyBase64, url and headers must take at most 1250000 bytes when stored, where a character of the last two may take 6; shorten the body or send a link to it",rule=`!has(self.bodyBase64) || size(self.bodyBase64) + 6 * ((has(self.url) ? size(self.url) : 0) + (has(self.headers) ? self.headers.map(h, 150 + (has(h.value) ? size(h.value) : 0)).sum() : 0)) <= 1250000`
// +kubebuilder:validation:XValidation:fieldPath=".bodyBase64",message="bodyBase64 must be standard base64 with its padding, as the base64 command writes it",rule=`!has(self.bodyBase64) || self.bodyBase64.matches(r'^[A-Za-z0-9+/\n]*={0,2}\n?$')`
// +kubebuilder:validation:XValidation:fieldPath=".bodyBase64",message="bodyBase64 must have a multiple of four characters; it is cut off, or lacks its padding",rule=`!has(self.bodyBase64) || size(self.bodyBase64.replace('\n', "")) % 4 == 0`
// +kubebuilder:validation:XValidation:fieldPath=".bodyBase64",message="set at most one of body and bodyBase64",rule="!has(self.bodyBase64) || !has(self.body) || size(self.body) == 0 || size(self.bodyBase64) == 0"
// +kubebuilder:validation:XValidation:fieldPath=".method",message="a GET has no body; remove body and bodyBase64, or choose another method",rule="!has(self.method) || self.method != 'GET' || (!has(self.body) || size(self.body) == 0) && (!has(self.bodyBase64) || size(self.bodyBase64) == 0)"
// +kubebuilder:validation:XValidation:fieldPath=".retryCodes",message="a status cannot be in both retryCodes and successCodes; remove it from one",rule="!has(self.retryCodes) || !has(self.successCodes) || !self.retryCodes.exists(code, code in self.successCodes)"
type Webhook struct {
	// The rules of url judge a new value only, so that a Task that an earlier release took can still be written.

	// url is the http or https address to call. It is sent as typed, except that spaces and other
	// characters that a request cannot hold are percent-encoded. Set this or urlRef.
	// +optional
	// +kubebuilder:validation:MaxLength=8192
	// +kubebuilder:validation:XValidation:optionalOldSelf=true,message="url must be an http or https address, such as https://example.org/hook; in a user or password, percent-encode / ? # and the backslash",rule=`oldSelf.hasValue() && oldSelf.value() == self || self.matches(r'^(?i) *https?://([^/?#\\\x00-\x1f\x7f]*@)?[^/?#:@ ][^/?#@\x00-\x1f\x7f]*([/?][^#\x00-\x1f\x7f]*)?(#|\s*$)') && isURL('http://' + self.find(r'//[^/?#]*').find(r'[^@/]*$').trim()) && !self.matches(r'^ *\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?#]|\s*$)')`
	// +kubebuilder:validation:XValidation:optionalOldSelf=true,message="url seems to have a password with # or ? in it, so its user would be taken for the host; percent-encode the password, with %23 for # and %3F for ?",rule=`oldSelf.hasValue() && oldSelf.value() == self || !self.matches(r'^[^/]*//[^/?#]*:[^/?#\]]*(#.*|\?[^=]*)@')`
	URL string `json:"url,omitempty"`

	// urlRef reads the address from a Secret, for one that holds a token. Set this or url.
	// +optional
	URLRef *SecretKeyRef `json:"urlRef,omitempty"`

	// method is POST if unset, or PUT, PATCH, DELETE or GET. A GET has no body.
	// +optional
	// +kubebuilder:validation:Enum=POST;PUT;PATCH;DELETE;GET
	Method string `json:"method,omitempty"`

	// body is UTF-8 text that is sent byte for byte, up to 1 MiB. Unless a header says otherwise, Content-Type is
	// application/json if the body is JSON, and UTF-8 text if not.
	// +optional
	// +kubebuilder:validation:MaxLength=1048576
	Body string `json:"body,omitempty"`

	// bodyBase64 is a binary body of up to 900,000 bytes, in standard base64. Set it instead of body.
	// Unless a header says otherwise, Content-Type is application/octet-stream.
	// +optional
	// +kubebuilder:validation:MaxLength=1200000
	BodyBase64 string `json:"bodyBase64,omitempty"`

	// headers are added to the request, with their names as typed. A name may repeat. A header replaces
	// the default one of that name, such as Content-Type, and an empty value leaves that default out.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	Headers []Header `json:"headers,omitempty"`

	// signingSecretRef signs the request as Standard Webhooks does. The Secret holds "whsec_" and a base64
	// key. To rotate, store several, separated by spaces or newlines: each one signs.
	// +optional
	SigningSecretRef *SecretKeyRef `json:"signingSecretRef,omitempty"`

	// timeoutSeconds bounds a whole attempt, from when Tasker begins to connect.
	// +optional
	// +kubebuilder:default=30
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=1800
	TimeoutSeconds int32 `json:"timeoutSeconds,omitempty"`

	// successCodes are the HTTP statuses that count as done besides 2xx.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	// +kubebuilder:validation:items:Minimum=200
	// +kubebuilder:validation:items:Maximum=599
	SuccessCodes []int32 `json:"successCodes,omitempty"`

	// retryCodes are the HTTP statuses to retry besides 408, 429 and 5xx, such as the 404 of an ingress
	// that has no backend for a moment.
	// +optional
	// +listType=atomic
	// +kubebuilder:validation:MaxItems=32
	// +kubebuilder:validation:items:Minimum=300
	// +kubebuilder:validation:items:Maximum=599
	RetryCodes []int32 `json:"retryCodes,omitempty"`

	// followRedirects follows up to five 307 and 308 redirects, within the same scheme, host and port,
	// and within the prefix of the Destination if one applies.
	// +optional
	FollowRedirects bool `json:"followRedirects,omitempty"`

	// destination names the Destination that must apply. The Task waits while that is missing, and fails
	// if the URL is outside its prefix. Unset, the Destination that matches the URL applies, if one does.
	// +optional
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:message="destination must be a Destination's name: lower-case letters, digits, dashes and dots, such as billing",rule="self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')"
	Destination string `json:"destination,omitempty"`
}

// Header is one HTTP request header.
//
// +kubebuilder:validation:XValidation:rule="has(self.value) != has(self.valueRef)",message="set exactly one of value and valueRef"
type Header struct {
	// name is the header's name. Those that frame the request, and the three webhook-* ones, are Tasker's.
	// +required
	// +kubebuilder:validation:MaxLength=128
	// +kubebuilder:validation:XValidation:message="name must be a header name of letters, digits and dashes, with no space or colon, such as X-Api-Key",rule=`self.matches(r'^[-\w!#$%&\x27*+.^\x60|~]+$')`
	// +kubebuilder:validation:XValidation:message="Tasker sets this header itself; remove it",rule="!(self.lowerAscii() in ['host', 'content-length', 'transfer-encoding', 'connection', 'keep-alive', 'proxy-connection', 'upgrade', 'te', 'trailer', 'expect', 'webhook-id', 'webhook-timestamp', 'webhook-signature'])"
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

// Hash is PBKDF2-HMAC-SHA256 with 600,000 rounds, a random 16-byte salt and 32 bytes of output.
//
// +kubebuilder:validation:XValidation:rule="has(self.secret) != has(self.secretRef)",message="set exactly one of secret and secretRef"
type Hash struct {
	// secret is the text to hash. Anyone who may read the Task can read it. Set this or secretRef.
	// +optional
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=65536
	Secret string `json:"secret,omitempty"`

	// secretRef reads the bytes to hash from a Secret, exactly as stored. Set this or secret.
	// +optional
	SecretRef *SecretKeyRef `json:"secretRef,omitempty"`
}

// SecretKeyRef names one value of a Secret in the same namespace. The Secret must carry the label
// tasker.dev/usable: "true", or be owned by the Task. With the value "destinations", only a Destination may use it.
type SecretKeyRef struct {
	// name is the Secret's name.
	// +required
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:message="name must be a Secret's name: lower-case letters, digits, dashes and dots, such as hook-token",rule="self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')"
	Name string `json:"name"`

	// key is the entry in the Secret's data.
	// +required
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:message="key must be a Secret's key: letters, digits, dashes, underscores and dots, such as token",rule="self.matches('^[-._a-zA-Z0-9]+$')"
	Key string `json:"key"`
}
