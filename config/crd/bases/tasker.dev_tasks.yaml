---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: tasks.tasker.dev
spec:
  group: tasker.dev
  names:
    kind: Task
    listKind: TaskList
    plural: tasks
    shortNames:
    - tsk
    singular: task
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.type
      name: Type
      type: string
    - jsonPath: .status.state
      name: State
      type: string
    - jsonPath: .*['executionTime','nextAttemptTime','startTime']
      name: Time
      type: string
    - jsonPath: .status.attempts
      name: Attempts
      type: integer
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[0].reason
      name: Reason
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Task sends a webhook or computes a hash at a chosen time, and
          never before it.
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
            description: |-
              spec says what to do and when. It can be edited freely until the first attempt. From then on the
              action is frozen, and so is the time except between retries, unless run changes in the same edit.
            properties:
              claimAheadSeconds:
                description: |-
                  claimAheadSeconds is the most that a webhook may be claimed before its time. The operator claims as
                  early as a burst requires, and the Task is frozen from then on. Unset, it allows 100 ms, or the
                  operator's --claim-ahead. With 0, the Task is never claimed ahead.
                format: int32
                maximum: 86400
                minimum: 0
                type: integer
              delaySeconds:
                description: |-
                  delaySeconds runs the Task this long after its creation. Kubernetes keeps the creation time to the
                  second, so the Task runs up to a second later, never earlier. Set this or executionTime.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              executionTime:
                description: |-
                  executionTime is when to run: an RFC 3339 string with a zone, such as "2027-02-10T16:30:00+01:00".
                  With timeZone, it is a local time with no offset. It is kept as typed. A past time is accepted. Set this or delaySeconds.
                maxLength: 64
                x-kubernetes-int-or-string: true
                x-kubernetes-validations:
                - message: executionTime must be RFC 3339 with a zone, such as 2027-02-10T16:30:00+01:00
                  rule: 'type(self) == string && self.matches(r''^[-\d]{10}T\d\d:\d\d:[0-5]\d(\.\d+)?(Z|[+-]([01]\d|2[0-3]):[0-5]\d)?$'')
                    && type(timestamp(self.matches(r''(Z|[+-]\d\d:\d\d)$'') ? string(self)
                    : string(self) + ''Z'')) != string'
              hash:
                description: hash computes PBKDF2-HMAC-SHA256 of a secret into status.hash.
                  Set this or webhook.
                properties:
                  secret:
                    description: secret is the text to hash. Anyone who may read the
                      Task can read it. Set this or secretRef.
                    maxLength: 65536
                    minLength: 1
                    type: string
                  secretRef:
                    description: secretRef reads the bytes to hash from a Secret,
                      exactly as stored. Set this or secret.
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
                type: object
                x-kubernetes-validations:
                - message: set exactly one of secret and secretRef
                  rule: has(self.secret) != has(self.secretRef)
              resend:
                description: |-
                  resend tries a Task that is Stalled or waits to retry again now, in the same run and under the same
                  webhook-id, when it is raised above status.resend. Its retries start again. Lowering it does nothing.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              retry:
                default: {}
                description: retry says how often, and how soon, an attempt that may
                  succeed next time is repeated.
                properties:
                  forSeconds:
                    description: |-
                      forSeconds keeps retrying until this long after the first attempt. The Task fails when both this
                      and maxAttempts are used up, except that maxAttempts: 1 always means once. Unset, it is the
                      Destination's retryForSeconds, or else the operator's --retry-for. With 0, only maxAttempts counts.
                    format: int32
                    maximum: 2147483647
                    minimum: 0
                    type: integer
                  initialDelaySeconds:
                    default: 1
                    description: initialDelaySeconds is the delay after the first
                      attempt. It doubles after each further one.
                    format: int32
                    maximum: 2147483647
                    minimum: 1
                    type: integer
                  maxAttempts:
                    default: 6
                    description: maxAttempts counts the first attempt too. With 1,
                      the action runs at most once.
                    format: int32
                    maximum: 2147483647
                    minimum: 1
                    type: integer
                  maxDelaySeconds:
                    default: 3600
                    description: maxDelaySeconds caps the delay. A receiver's Retry-After
                      can exceed it, up to 24 hours.
                    format: int32
                    maximum: 2147483647
                    minimum: 1
                    type: integer
                type: object
              run:
                default: 1
                description: |-
                  run numbers the runs of this Task. Raise it above status.run to run the Task again, with a new
                  webhook-id. Lowering it runs nothing.
                format: int32
                maximum: 2147483647
                minimum: 1
                type: integer
              startingDeadlineSeconds:
                description: |-
                  startingDeadlineSeconds fails the Task, with reason DeadlineExceeded, if its first attempt cannot
                  start within this long of its time. Unset, the Task runs however late.
                format: int32
                maximum: 2147483647
                minimum: 1
                type: integer
              suspend:
                description: |-
                  suspend pauses the Task. It is not sent, and it does not fail for being late, until you set this to false.
                  An attempt in flight finishes.
                type: boolean
              timeZone:
                description: |-
                  timeZone is an IANA name, such as Europe/Berlin, in which executionTime is a local time. A time that
                  occurs twice means the later one, and one that the clocks skip means the first instant after the gap.
                  An unknown zone fails the Task, and an edit revives it.
                maxLength: 64
                minLength: 1
                type: string
              ttlSecondsAfterFinished:
                description: |-
                  ttlSecondsAfterFinished deletes the Task this long after it is done or has failed. It is skipped for
                  a Task that Flux or Argo CD manages, as they would create it again.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              webhook:
                description: webhook sends an HTTP request. Set this or hash.
                properties:
                  body:
                    description: |-
                      body is UTF-8 text that is sent byte for byte, up to 1 MiB. Unless a header says otherwise, Content-Type is
                      application/json if the body is JSON, and UTF-8 text if not.
                    maxLength: 1048576
                    type: string
                  bodyBase64:
                    description: |-
                      bodyBase64 is a binary body of up to 900,000 bytes, in standard base64. Set it instead of body.
                      Unless a header says otherwise, Content-Type is application/octet-stream.
                    maxLength: 1200000
                    type: string
                  destination:
                    description: |-
                      destination names the Destination that must apply. The Task waits while that is missing, and fails
                      if the URL is outside its prefix. Unset, the Destination that matches the URL applies, if one does.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: 'destination must be a Destination''s name: lower-case
                        letters, digits, dashes and dots, such as billing'
                      rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                  followRedirects:
                    description: |-
                      followRedirects follows up to five 307 and 308 redirects, within the same scheme, host and port,
                      and within the prefix of the Destination if one applies.
                    type: boolean
                  headers:
                    description: |-
                      headers are added to the request, with their names as typed. A name may repeat. A header replaces
                      the default one of that name, such as Content-Type, and an empty value leaves that default out.
                    items:
                      description: Header is one HTTP request header.
                      properties:
                        name:
                          description: name is the header's name. Those that frame
                            the request, and the three webhook-* ones, are Tasker's.
                          maxLength: 128
                          type: string
                          x-kubernetes-validations:
                          - message: name must be a header name of letters, digits
                              and dashes, with no space or colon, such as X-Api-Key
                            rule: self.matches(r'^[-\w!#$%&\x27*+.^\x60|~]+$')
                          - message: Tasker sets this header itself; remove it
                            rule: '!(self.lowerAscii() in [''host'', ''content-length'',
                              ''transfer-encoding'', ''connection'', ''keep-alive'',
                              ''proxy-connection'', ''upgrade'', ''te'', ''trailer'',
                              ''expect'', ''webhook-id'', ''webhook-timestamp'', ''webhook-signature''])'
                        value:
                          description: value is the header's value. Set this or valueRef.
                          maxLength: 4096
                          type: string
                          x-kubernetes-validations:
                          - message: value must be one line with no control character;
                              in YAML, write |- rather than |
                            rule: '!self.matches(r''[\x00-\x08\x0a-\x1f\x7f]'')'
                        valueRef:
                          description: valueRef reads the value from a Secret. Set
                            this or value.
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
                              - message: 'name must be a Secret''s name: lower-case
                                  letters, digits, dashes and dots, such as hook-token'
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
                  method:
                    description: method is POST if unset, or PUT, PATCH, DELETE or
                      GET. A GET has no body.
                    enum:
                    - POST
                    - PUT
                    - PATCH
                    - DELETE
                    - GET
                    type: string
                  retryCodes:
                    description: |-
                      retryCodes are the HTTP statuses to retry besides 408, 429 and 5xx, such as the 404 of an ingress
                      that has no backend for a moment.
                    items:
                      format: int32
                      maximum: 599
                      minimum: 300
                      type: integer
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                  signingSecretRef:
                    description: |-
                      signingSecretRef signs the request as Standard Webhooks does. The Secret holds "whsec_" and a base64
                      key. To rotate, store several, separated by spaces or newlines: each one signs.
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
                  successCodes:
                    description: successCodes are the HTTP statuses that count as
                      done besides 2xx.
                    items:
                      format: int32
                      maximum: 599
                      minimum: 200
                      type: integer
                    maxItems: 32
                    type: array
                    x-kubernetes-list-type: atomic
                  timeoutSeconds:
                    default: 30
                    description: timeoutSeconds bounds a whole attempt, from when
                      Tasker begins to connect.
                    format: int32
                    maximum: 1800
                    minimum: 1
                    type: integer
                  url:
                    description: |-
                      url is the http or https address to call. It is sent as typed, except that spaces and other
                      characters that a request cannot hold are percent-encoded. Set this or urlRef.
                    maxLength: 8192
                    type: string
                    x-kubernetes-validations:
                    - message: 'url must be an http or https address, such as https://example.org/hook;
                        in a user or password, percent-encode / ? # and the backslash'
                      optionalOldSelf: true
                      rule: oldSelf.hasValue() && oldSelf.value() == self || self.matches(r'^(?i)
                        *https?://([^/?#\\\x00-\x1f\x7f]*@)?[^/?#:@ ][^/?#@\x00-\x1f\x7f]*([/?][^#\x00-\x1f\x7f]*)?(#|\s*$)')
                        && isURL('http://' + self.find(r'//[^/?#]*').find(r'[^@/]*$').trim())
                        && !self.matches(r'^ *\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?#]|\s*$)')
                    - message: 'url seems to have a password with # or ? in it, so
                        its user would be taken for the host; percent-encode the password,
                        with %23 for # and %3F for ?'
                      optionalOldSelf: true
                      rule: oldSelf.hasValue() && oldSelf.value() == self || !self.matches(r'^[^/]*//[^/?#]*:[^/?#\]]*(#.*|\?[^=]*)@')
                  urlRef:
                    description: urlRef reads the address from a Secret, for one that
                      holds a token. Set this or url.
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
                type: object
                x-kubernetes-validations:
                - message: set exactly one of url and urlRef
                  rule: has(self.url) != has(self.urlRef)
                - fieldPath: .body
                  message: body must be at most 1 MiB (1048576 bytes); send a link
                    to a larger payload
                  rule: '!has(self.body) || size(bytes(self.body)) <= 1048576'
                - fieldPath: .body
                  message: body, url and headers must take at most 1250000 bytes when
                    stored, where a quote, backslash or newline takes 2 and <, > or
                    & takes 6; shorten the body or send a link to it
                  rule: '!has(self.body) || size(self.body) < 50000 || size(bytes(strings.quote(self.body)))
                    + 5 * size(self.body.findAll(''[\x00-\x07\x0b\x0e-\x1f<>&\u2028\u2029]''))
                    + 6 * ((has(self.url) ? size(self.url) : 0) + (has(self.headers)
                    ? self.headers.map(h, 150 + (has(h.value) ? size(h.value) : 0)).sum()
                    : 0)) <= 1250000'
                - fieldPath: .bodyBase64
                  message: bodyBase64, url and headers must take at most 1250000 bytes
                    when stored, where a character of the last two may take 6; shorten
                    the body or send a link to it
                  rule: '!has(self.bodyBase64) || size(self.bodyBase64) + 6 * ((has(self.url)
                    ? size(self.url) : 0) + (has(self.headers) ? self.headers.map(h,
                    150 + (has(h.value) ? size(h.value) : 0)).sum() : 0)) <= 1250000'
                - fieldPath: .bodyBase64
                  message: bodyBase64 must be standard base64 with its padding, as
                    the base64 command writes it
                  rule: '!has(self.bodyBase64) || self.bodyBase64.matches(r''^[A-Za-z0-9+/\n]*={0,2}\n?$'')'
                - fieldPath: .bodyBase64
                  message: bodyBase64 must have a multiple of four characters; it
                    is cut off, or lacks its padding
                  rule: '!has(self.bodyBase64) || size(self.bodyBase64.replace(''\n'',
                    "")) % 4 == 0'
                - fieldPath: .bodyBase64
                  message: set at most one of body and bodyBase64
                  rule: '!has(self.bodyBase64) || !has(self.body) || size(self.body)
                    == 0 || size(self.bodyBase64) == 0'
                - fieldPath: .method
                  message: a GET has no body; remove body and bodyBase64, or choose
                    another method
                  rule: '!has(self.method) || self.method != ''GET'' || (!has(self.body)
                    || size(self.body) == 0) && (!has(self.bodyBase64) || size(self.bodyBase64)
                    == 0)'
                - fieldPath: .retryCodes
                  message: a status cannot be in both retryCodes and successCodes;
                    remove it from one
                  rule: '!has(self.retryCodes) || !has(self.successCodes) || !self.retryCodes.exists(code,
                    code in self.successCodes)'
            type: object
            x-kubernetes-validations:
            - message: set exactly one of executionTime (RFC 3339, such as 2027-02-10T16:30:00+01:00)
                and delaySeconds
              rule: has(self.executionTime) != has(self.delaySeconds)
            - message: set exactly one of webhook and hash
              rule: has(self.webhook) != has(self.hash)
            - fieldPath: .executionTime
              message: executionTime must be RFC 3339 with a zone, such as 2027-02-10T16:30:00+01:00;
                or set timeZone
              rule: '!has(self.executionTime) || has(self.timeZone) || type(self.executionTime)
                != string || self.executionTime.matches(r''(Z|[+-]\d\d:\d\d)$'')'
            - fieldPath: .timeZone
              message: timeZone needs an executionTime with no offset, such as 2027-02-10T16:30:00;
                remove the offset, or remove timeZone
              rule: '!has(self.timeZone) || has(self.executionTime) && (type(self.executionTime)
                != string || !self.executionTime.matches(r''(Z|[+-]\d\d:\d\d)$''))'
          status:
            default:
              state: todo
            description: status says what has happened so far. Only the operator writes
              it.
            properties:
              attempts:
                default: 0
                description: attempts counts this run's attempts, including one in
                  flight.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              claim:
                description: claim is the attempt in flight.
                properties:
                  deadline:
                    description: |-
                      deadline is when the attempt is over at the latest: its timeout, after an allowance for starting.
                      With no outcome 5 seconds later, it counts as Interrupted.
                    format: date-time
                    pattern: ^.{10}T.{8}\.\d{6}Z$
                    type: string
                  id:
                    description: id is random. It tells an operator whether a write
                      whose reply was lost was its own.
                    type: string
                  lease:
                    description: |-
                      lease is the term of leadership in which the claim was made ahead of its time. Its holder sends it
                      only within that term, so a later leader can take over a claim whose time came after the term's end.
                    properties:
                      name:
                        description: name is the lease's.
                        type: string
                      term:
                        description: term grows each time that the lease changes hands.
                        format: int64
                        type: integer
                    required:
                    - name
                    - term
                    type: object
                  startTime:
                    description: startTime is when the attempt starts.
                    format: date-time
                    pattern: ^.{10}T.{8}\.\d{6}Z$
                    type: string
                required:
                - deadline
                - id
                - startTime
                type: object
                x-kubernetes-map-type: atomic
              completionTime:
                description: completionTime is when the run became done or failed.
                format: date-time
                pattern: ^.{10}T.{8}\.\d{6}Z$
                type: string
              conditions:
                description: conditions are Complete and, after a failure, Failed
                  and Stalled.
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
                x-kubernetes-list-type: atomic
                x-kubernetes-validations:
                - message: lastTransitionTime must be RFC 3339, such as 2027-02-10T16:30:00Z
                  rule: self.all(c, type(c.lastTransitionTime) != string)
              destination:
                description: destination names the Destination that applied to the
                  last attempt, or that has held the Task back.
                type: string
              destinationPrefix:
                description: |-
                  destinationPrefix is the urlPrefix that it had then. While the Task's URL is within it, the Task is sent only
                  under some Destination.
                maxLength: 2048
                type: string
              hash:
                description: hash is the result of a hash Task, as a PHC string.
                type: string
              history:
                description: history holds the last 10 finished attempts, oldest first.
                items:
                  description: Attempt is a finished attempt. It never holds a response
                    body.
                  properties:
                    durationMilliseconds:
                      description: durationMilliseconds is how long it took.
                      format: int64
                      type: integer
                    error:
                      description: error is the class of the failure, such as HTTPError,
                        Timeout or Interrupted. It is empty on success.
                      type: string
                    httpStatus:
                      description: httpStatus is the receiver's answer, if there was
                        one.
                      format: int32
                      maximum: 999
                      minimum: 0
                      type: integer
                    retryAfterSeconds:
                      description: retryAfterSeconds is how long the receiver asked
                        to be left alone.
                      format: int32
                      maximum: 2147483647
                      minimum: 0
                      type: integer
                    startTime:
                      description: startTime is when the attempt started.
                      format: date-time
                      pattern: ^.{10}T.{8}\.\d{6}Z$
                      type: string
                  required:
                  - durationMilliseconds
                  - startTime
                  type: object
                maxItems: 10
                type: array
                x-kubernetes-list-type: atomic
              lastResend:
                description: lastResend is where this run's retries last started again.
                properties:
                  attempts:
                    description: attempts is how many had been made by then.
                    format: int32
                    maximum: 2147483647
                    minimum: 0
                    type: integer
                  time:
                    description: time is when an operator took it in.
                    format: date-time
                    pattern: ^.{10}T.{8}\.\d{6}Z$
                    type: string
                required:
                - attempts
                - time
                type: object
                x-kubernetes-map-type: atomic
              nextAttemptTime:
                description: nextAttemptTime is the earliest time at which the next
                  attempt starts.
                format: date-time
                pattern: ^.{10}T.{8}\.\d{6}Z$
                type: string
              observedGeneration:
                default: -1
                description: observedGeneration is the generation that this status
                  is about, or -1 until an operator has seen the Task.
                format: int64
                type: integer
              pendingNotices:
                description: pendingNotices are the failures, oldest first, that have
                  yet to be reported to the Destination's onFailure.url.
                items:
                  description: PendingNotice is what the notice of a failure will
                    say.
                  properties:
                    attempts:
                      description: attempts is how many the Task had made.
                      format: int32
                      maximum: 2147483647
                      minimum: 0
                      type: integer
                    destination:
                      description: destination names the Destination that asks for
                        it.
                      type: string
                    message:
                      description: message is that of the failure.
                      type: string
                    name:
                      description: name is that of the Task which will post it.
                      type: string
                    reason:
                      description: reason is that of the failure.
                      type: string
                  required:
                  - attempts
                  - destination
                  - message
                  - name
                  - reason
                  type: object
                maxItems: 10
                type: array
                x-kubernetes-list-type: atomic
              reply:
                description: |-
                  reply is the first 1 KiB of the receiver's last reply, with Secrets and tokens blanked out. It is
                  kept only if the Destination sets keepReply, or the operator has --keep-replies.
                maxLength: 1024
                type: string
              resend:
                description: resend is the highest spec.resend that this run has seen.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              run:
                default: 0
                description: run is the spec.run that this status is about.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              startTime:
                description: startTime is when the first attempt started.
                format: date-time
                pattern: ^.{10}T.{8}\.\d{6}Z$
                type: string
              state:
                default: todo
                description: state is todo (also between retries), in_progress, done
                  or failed.
                enum:
                - todo
                - in_progress
                - done
                - failed
                type: string
              ttlSkipped:
                description: ttlSkipped is true if the Task has finished and outlives
                  its TTL, because Flux or Argo CD manages it.
                type: boolean
              type:
                description: type is webhook or hash.
                type: string
              webhookID:
                description: webhookID is the webhook-id header of every request in
                  this run.
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - fieldPath: .spec
          message: this Task has started or is claimed ahead, so its action is frozen;
            to change it and run it anew, raise spec.run in the same edit
          reason: FieldValueForbidden
          rule: 'oldSelf.status.attempts == 0 && oldSelf.status.state != ''done''
            || (has(self.spec.webhook) ? has(oldSelf.spec.webhook) && self.spec.webhook
            == oldSelf.spec.webhook : has(self.spec.hash) && has(oldSelf.spec.hash)
            && self.spec.hash == oldSelf.spec.hash) || self.spec.run != oldSelf.spec.run
            || oldSelf.spec.run > oldSelf.status.run'
        - fieldPath: .spec
          message: this Task is running, has run or is claimed ahead, so its time
            is frozen; to run it anew at another time, raise spec.run in the same
            edit
          reason: FieldValueForbidden
          rule: 'oldSelf.status.state == ''todo'' || (has(self.spec.executionTime)
            ? has(oldSelf.spec.executionTime) && self.spec.executionTime == oldSelf.spec.executionTime
            && (has(self.spec.timeZone) ? has(oldSelf.spec.timeZone) && self.spec.timeZone
            == oldSelf.spec.timeZone : true) : has(self.spec.delaySeconds) && has(oldSelf.spec.delaySeconds)
            && self.spec.delaySeconds == oldSelf.spec.delaySeconds) || oldSelf.status.state
            == ''failed'' && oldSelf.status.attempts == 0 || self.spec.run != oldSelf.spec.run
            || oldSelf.spec.run > oldSelf.status.run || has(oldSelf.status.conditions)
            && oldSelf.status.conditions.exists(c, c.reason == ''InvalidTimeZone'')'
    selectableFields:
    - jsonPath: .status.state
    served: true
    storage: true
    subresources:
      status: {}
