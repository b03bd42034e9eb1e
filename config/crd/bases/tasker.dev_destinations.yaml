---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: destinations.tasker.dev
spec:
  group: tasker.dev
  names:
    kind: Destination
    listKind: DestinationList
    plural: destinations
    shortNames:
    - dest
    singular: destination
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.urlPrefix
      name: Prefix
      type: string
    - jsonPath: .status.conditions[?(@.type=='Ready')].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=='Reachable')].status
      name: Reachable
      type: string
    - jsonPath: .spec.suspend
      name: Suspend
      type: boolean
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.status=='False')].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Destination says once how to sign, authenticate and pace every
          webhook to one receiver.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: spec says which webhooks this applies to, and how to treat
              them. An edit applies to every later request.
            properties:
              headers:
                description: headers are added to every request, and replace a Task's
                  headers of the same name. Host is allowed.
                items:
                  description: DestinationHeader is a Header that may also be Host.
                  properties:
                    name:
                      description: name is the header's name. Those that frame the
                        request, and the three webhook-* ones, are Tasker's.
                      maxLength: 128
                      type: string
                      x-kubernetes-validations:
                      - message: name must be a header name of letters, digits and
                          dashes, with no space or colon, such as X-Api-Key
                        rule: self.matches(r'^[-\w!#$%&\x27*+.^\x60|~]+$')
                      - message: Tasker sets this header itself; remove it
                        rule: '!(self.lowerAscii() in [''content-length'', ''transfer-encoding'',
                          ''connection'', ''keep-alive'', ''proxy-connection'', ''upgrade'',
                          ''te'', ''trailer'', ''expect'', ''webhook-id'', ''webhook-timestamp'',
                          ''webhook-signature''])'
                    value:
                      description: value is the header's value. Set this or valueRef.
                      maxLength: 4096
                      type: string
                      x-kubernetes-validations:
                      - message: value must be one line with no control character;
                          in YAML, write |- rather than |
                        rule: '!self.matches(r''[\x00-\x08\x0a-\x1f\x7f]'')'
                    valueRef:
                      description: valueRef reads the value from a Secret. Set this
                        or value.
                      properties:
                        key:
                          description: key is the entry in the Secret's data.
                          maxLength: 253
                          type: string
                          x-kubernetes-validations:
                          - message: 'key must be a Secret''s key: letters, digits,
                              dashes, underscores and dots, such as token'
                            rule: self.matches('^[-._a-zA-Z0-9]+$')
                        name:
                          description: name is the Secret's name.
                          maxLength: 253
                          type: string
                          x-kubernetes-validations:
                          - message: 'name must be a Secret''s name: lower-case letters,
                              digits, dashes and dots, such as hook-token'
                            rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                      required:
                      - key
                      - name
                      type: object
                  required:
                  - name
                  type: object
                  x-kubernetes-validations:
                  - message: set exactly one of value and valueRef
                    rule: has(self.value) != has(self.valueRef)
                maxItems: 32
                type: array
                x-kubernetes-list-type: atomic
              keepReply:
                description: |-
                  keepReply keeps the first 1 KiB of the last reply in each Task's status.reply, with the Secrets and
                  tokens that were sent blanked out. Whoever may read the Task can read it.
                type: boolean
              maxConcurrent:
                description: maxConcurrent bounds the requests that each operator
                  has in flight. --max-webhooks-per-host still holds.
                format: int32
                maximum: 1000000
                minimum: 1
                type: integer
              maxPerMinute:
                description: maxPerMinute does the same for a slower pace. If both
                  are set, the slower one holds.
                format: int32
                maximum: 60000000
                minimum: 1
                type: integer
              maxPerSecond:
                description: maxPerSecond spaces the requests of each operator evenly,
                  earliest first. Waiting costs no attempt.
                format: int32
                maximum: 1000000
                minimum: 1
                type: integer
              oauth2:
                description: oauth2 sends a bearer token from the client-credentials
                  grant.
                properties:
                  audience:
                    description: audience is sent as the audience parameter, which
                      some servers require.
                    maxLength: 2048
                    type: string
                  clientID:
                    description: clientID is the client's name at that server.
                    maxLength: 1024
                    minLength: 1
                    type: string
                  clientSecretRef:
                    description: clientSecretRef holds the client's secret.
                    properties:
                      key:
                        description: key is the entry in the Secret's data.
                        maxLength: 253
                        type: string
                        x-kubernetes-validations:
                        - message: 'key must be a Secret''s key: letters, digits,
                            dashes, underscores and dots, such as token'
                          rule: self.matches('^[-._a-zA-Z0-9]+$')
                      name:
                        description: name is the Secret's name.
                        maxLength: 253
                        type: string
                        x-kubernetes-validations:
                        - message: 'name must be a Secret''s name: lower-case letters,
                            digits, dashes and dots, such as hook-token'
                          rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                    required:
                    - key
                    - name
                    type: object
                  parameters:
                    additionalProperties:
                      type: string
                    description: parameters are added to the request for a token,
                      such as resource. Whoever may read the Destination can read
                      them.
                    maxProperties: 16
                    type: object
                    x-kubernetes-validations:
                    - message: a parameter's name must be 1 to 128 letters, digits,
                        dots, colons, dashes or underscores, such as resource
                      rule: self.all(name, name.matches(r'^[-\w.:]{1,128}$'))
                    - message: a parameter's value must have at most 2048 characters
                      rule: self.all(name, self[name].size() <= 2048)
                    - message: Tasker sets the grant and the client's credentials
                        itself; remove grant_type, client_id, client_secret, client_assertion
                        and client_assertion_type
                      rule: '!self.exists(name, name.lowerAscii() in [''grant_type'',
                        ''client_id'', ''client_secret'', ''client_assertion'', ''client_assertion_type''])'
                    - message: scope and audience have fields of their own; use scopes
                        and audience
                      rule: '!self.exists(name, name.lowerAscii() in [''scope'', ''audience''])'
                  scopes:
                    description: scopes are those to ask for.
                    items:
                      maxLength: 1024
                      type: string
                    maxItems: 64
                    type: array
                    x-kubernetes-list-type: atomic
                  tokenURL:
                    description: tokenURL is the authorization server's token endpoint.
                    maxLength: 2048
                    type: string
                    x-kubernetes-validations:
                    - message: tokenURL must be an http or https address, such as
                        https://login.example.org/oauth/token
                      rule: self.matches(r'^(?i)https?://[^/?#:@]') && isURL(self)
                  useClientCertificate:
                    description: useClientCertificate shows the certificate of tls.clientCertificateSecret
                      to the token server too.
                    type: boolean
                required:
                - clientID
                - clientSecretRef
                - tokenURL
                type: object
                x-kubernetes-validations:
                - fieldPath: .useClientCertificate
                  message: useClientCertificate needs a tokenURL that begins with
                    https://
                  rule: '!self.?useClientCertificate.orValue(false) || self.tokenURL.lowerAscii().startsWith(''https:'')'
              onFailure:
                description: onFailure reports each of its Tasks that ends Stalled.
                properties:
                  url:
                    description: |-
                      url gets one POST for each failure, of JSON with id, namespace, labels, reason, message and attempts.
                      The POST is a Task of its own, so whoever may read Tasks can read this address.
                    maxLength: 2048
                    type: string
                    x-kubernetes-validations:
                    - message: url must be an http or https address with no fragment,
                        such as https://example.org/alerts
                      rule: self.matches(r'^(?i)https?://([^/?#@]*@)?[^/?#:@][^#]*$')
                        && isURL(self) && !self.matches(r'^\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?]|$)')
                required:
                - url
                type: object
              retryForSeconds:
                default: 86400
                description: retryForSeconds is the retry.forSeconds of its Tasks
                  that have none, and so how long they wait out an outage.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              serviceAccountToken:
                description: serviceAccountToken sends a short-lived token of a ServiceAccount
                  instead, whose audience is urlPrefix.
                properties:
                  name:
                    description: name is the ServiceAccount's name.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: 'name must be a ServiceAccount''s name: lower-case
                        letters, digits, dashes and dots'
                      rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                required:
                - name
                type: object
              signingSecretRef:
                description: signingSecretRef signs every request as Standard Webhooks
                  does, in place of a Task's own key.
                properties:
                  key:
                    description: key is the entry in the Secret's data.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: 'key must be a Secret''s key: letters, digits, dashes,
                        underscores and dots, such as token'
                      rule: self.matches('^[-._a-zA-Z0-9]+$')
                  name:
                    description: name is the Secret's name.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: 'name must be a Secret''s name: lower-case letters,
                        digits, dashes and dots, such as hook-token'
                      rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                required:
                - key
                - name
                type: object
              suspend:
                description: suspend pauses its Tasks. They are not sent, and do not
                  fail for being late, until you set this to false.
                type: boolean
              tls:
                description: tls names a private CA and a client certificate. Verification
                  cannot be turned off.
                properties:
                  caRef:
                    description: caRef holds, as PEM, the only authorities that may
                      sign the receiver's certificate.
                    properties:
                      key:
                        description: key is the entry in the Secret's data.
                        maxLength: 253
                        type: string
                        x-kubernetes-validations:
                        - message: 'key must be a Secret''s key: letters, digits,
                            dashes, underscores and dots, such as token'
                          rule: self.matches('^[-._a-zA-Z0-9]+$')
                      name:
                        description: name is the Secret's name.
                        maxLength: 253
                        type: string
                        x-kubernetes-validations:
                        - message: 'name must be a Secret''s name: lower-case letters,
                            digits, dashes and dots, such as hook-token'
                          rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                    required:
                    - key
                    - name
                    type: object
                  clientCertificateSecret:
                    description: |-
                      clientCertificateSecret is the name of a kubernetes.io/tls Secret, whose certificate is shown to the receiver.
                      The Destination is not ready while that certificate has expired, or is not valid yet.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: 'clientCertificateSecret must be a Secret''s name:
                        lower-case letters, digits, dashes and dots'
                      rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                type: object
              urlPrefix:
                description: |-
                  urlPrefix selects the Tasks of this namespace whose URL has the same scheme, host and port, and a
                  path under this one by whole segments. If several Destinations match, the longest wins, then the oldest.
                maxLength: 2048
                type: string
                x-kubernetes-validations:
                - message: urlPrefix must be an http or https address with no user,
                    query, fragment, space or *, such as https://example.org/hooks
                  rule: self.matches(r'^(?i)https?://[^/?#@:*\\\x00-\x20\x7f][^/?#@*\\\x00-\x20\x7f]*(/[^?#*\\\x00-\x20\x7f]*)?$')
                    && isURL('http:' + self.find(r'//[^/]*')) && !self.matches(r'^\w+://[^/]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])(/|$)')
                - message: urlPrefix must have no . or .. segment; write the path
                    that it stands for
                  rule: '!self.matches(r''(?i)/(\.|%2e){1,2}(/|$)'')'
            required:
            - urlPrefix
            type: object
            x-kubernetes-validations:
            - message: set at most one of oauth2 and serviceAccountToken
              rule: '!has(self.oauth2) || !has(self.serviceAccountToken)'
            - fieldPath: .headers
              message: oauth2 and serviceAccountToken set the Authorization header;
                remove it from headers
              rule: '!has(self.headers) || !has(self.oauth2) && !has(self.serviceAccountToken)
                || !self.headers.exists(h, h.name.lowerAscii() == ''authorization'')'
            - fieldPath: .headers
              message: give the Host header at most once
              rule: '!has(self.headers) || self.headers.filter(h, h.name.lowerAscii()
                == ''host'').size() <= 1'
            - fieldPath: .tls
              message: tls needs a urlPrefix that begins with https://
              rule: '!has(self.tls) || self.urlPrefix.lowerAscii().startsWith(''https:'')'
            - fieldPath: .oauth2.useClientCertificate
              message: useClientCertificate needs tls.clientCertificateSecret; name
                the certificate's Secret there
              rule: '!self.?oauth2.?useClientCertificate.orValue(false) || self.?tls.?clientCertificateSecret.hasValue()'
          status:
            default: {}
            description: status says whether its Tasks can be sent. Only the operator
              writes it.
            properties:
              conditions:
                description: conditions are Ready and Reachable.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 8
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
                x-kubernetes-validations:
                - message: lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z
                  rule: self.all(c, type(c.lastTransitionTime) != string)
              nextProbeTime:
                description: nextProbeTime is set during an outage in which the receiver
                  has asked, by Retry-After, for no request before it.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              observedGeneration:
                default: -1
                description: observedGeneration is the generation that this status
                  is about, or -1 until an operator has seen the Destination.
                format: int64
                type: integer
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
