# Generated from config/ by make generate. Do not edit.
apiVersion: v1
kind: Namespace
metadata:
  labels:
    pod-security.kubernetes.io/enforce: restricted
    pod-security.kubernetes.io/warn: restricted
  name: tasker-system
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: crontasks.tasker.dev
spec:
  group: tasker.dev
  names:
    kind: CronTask
    listKind: CronTaskList
    plural: crontasks
    shortNames:
    - ctsk
    singular: crontask
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.schedule
      name: Schedule
      type: string
    - jsonPath: .spec.timeZone
      name: Zone
      type: string
    - jsonPath: .spec.suspend
      name: Suspend
      type: boolean
    - jsonPath: .status.lastScheduleTime
      name: Last
      type: date
    - jsonPath: .status.nextScheduleTime
      name: Next
      type: string
    - jsonPath: .status.conditions[?(@.type=='Ready')].status
      name: Ready
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=='Ready')].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: CronTask makes a Task for each occurrence of a schedule, as a
          CronJob makes a Job.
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
            description: spec says what to do and when. An edit applies to every occurrence
              that has not started.
            properties:
              concurrencyPolicy:
                default: Allow
                description: concurrencyPolicy is Allow or Forbid. Forbid skips an
                  occurrence if, at its time, an earlier one or a manual run has not
                  finished.
                enum:
                - Allow
                - Forbid
                type: string
              failedHistoryLimit:
                default: 3
                description: failedHistoryLimit is how many Tasks that have failed
                  to keep. Only those that are kept can be resent.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              schedule:
                description: |-
                  schedule is a cron expression, such as "0 9 * * MON-FRI": minute, hour, day of month, month and day of week.
                  A sixth field in front gives the seconds. It may also be @hourly, @daily, @weekly, @monthly, @yearly or "@every 90s".
                maxLength: 1024
                type: string
                x-kubernetes-validations:
                - message: schedule cannot hold TZ or CRON_TZ; put the zone in timeZone
                  rule: '!self.contains(''TZ='')'
                - message: schedule must have five fields (minute, hour, day of month,
                    month, day of week), such as 0 9 * * MON-FRI, or six with the
                    seconds first
                  rule: self.contains('TZ=') || self.matches(r'^\s*(@\w.*|\S+(\s+\S+){4,5})\s*$')
              startingDeadlineSeconds:
                description: startingDeadlineSeconds is how late an occurrence may
                  start. Unset, the latest one runs however late.
                format: int32
                maximum: 2147483647
                minimum: 1
                type: integer
              successfulHistoryLimit:
                default: 3
                description: successfulHistoryLimit is how many Tasks that are done
                  to keep.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              suspend:
                default: false
                description: suspend pauses the schedule. An occurrence that has started
                  goes on. Resuming catches nothing up.
                type: boolean
              task:
                description: task is what each occurrence does.
                properties:
                  hash:
                    description: hash computes PBKDF2-HMAC-SHA256 of a secret into
                      the Task's status.hash. Set this or webhook.
                    properties:
                      secret:
                        description: secret is the text to hash. Anyone who may read
                          the Task can read it. Set this or secretRef.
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
                            - message: 'name must be a Secret''s name: lower-case
                                letters, digits, dashes and dots, such as hook-token'
                              rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                        required:
                        - key
                        - name
                        type: object
                    type: object
                    x-kubernetes-validations:
                    - message: set exactly one of secret and secretRef
                      rule: has(self.secret) != has(self.secretRef)
                  labels:
                    additionalProperties:
                      type: string
                    description: labels are put on each Task.
                    maxProperties: 32
                    type: object
                  retry:
                    default: {}
                    description: retry says how often, and how soon, an attempt that
                      may succeed next time is repeated.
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
                        description: maxAttempts counts the first attempt too. With
                          1, the action runs at most once.
                        format: int32
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                      maxDelaySeconds:
                        default: 3600
                        description: maxDelaySeconds caps the delay. A receiver's
                          Retry-After can exceed it, up to 24 hours.
                        format: int32
                        maximum: 2147483647
                        minimum: 1
                        type: integer
                    type: object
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
                                  ''expect'', ''webhook-id'', ''webhook-timestamp'',
                                  ''webhook-signature''])'
                            value:
                              description: value is the header's value. Set this or
                                valueRef.
                              maxLength: 4096
                              type: string
                              x-kubernetes-validations:
                              - message: value must be one line with no control character;
                                  in YAML, write |- rather than |
                                rule: '!self.matches(r''[\x00-\x08\x0a-\x1f\x7f]'')'
                            valueRef:
                              description: valueRef reads the value from a Secret.
                                Set this or value.
                              properties:
                                key:
                                  description: key is the entry in the Secret's data.
                                  maxLength: 253
                                  type: string
                                  x-kubernetes-validations:
                                  - message: 'key must be a Secret''s key: letters,
                                      digits, dashes, underscores and dots, such as
                                      token'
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
                        description: method is POST if unset, or PUT, PATCH, DELETE
                          or GET. A GET has no body.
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
                            - message: 'name must be a Secret''s name: lower-case
                                letters, digits, dashes and dots, such as hook-token'
                              rule: self.matches('^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$')
                        required:
                        - key
                        - name
                        type: object
                      successCodes:
                        description: successCodes are the HTTP statuses that count
                          as done besides 2xx.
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
                        - message: 'url must be an http or https address, such as
                            https://example.org/hook; in a user or password, percent-encode
                            / ? # and the backslash'
                          optionalOldSelf: true
                          rule: oldSelf.hasValue() && oldSelf.value() == self || self.matches(r'^(?i)
                            *https?://([^/?#\\\x00-\x1f\x7f]*@)?[^/?#:@ ][^/?#@\x00-\x1f\x7f]*([/?][^#\x00-\x1f\x7f]*)?(#|\s*$)')
                            && isURL('http://' + self.find(r'//[^/?#]*').find(r'[^@/]*$').trim())
                            && !self.matches(r'^ *\w+://([^/?#]*@)?[^/?#@]*:0*([1-9]\d{5,}|[7-9]\d{4}|6[6-9]\d{3}|65[6-9]\d\d|655[4-9]\d|6553[6-9])([/?#]|\s*$)')
                        - message: 'url seems to have a password with # or ? in it,
                            so its user would be taken for the host; percent-encode
                            the password, with %23 for # and %3F for ?'
                          optionalOldSelf: true
                          rule: oldSelf.hasValue() && oldSelf.value() == self || !self.matches(r'^[^/]*//[^/?#]*:[^/?#\]]*(#.*|\?[^=]*)@')
                      urlRef:
                        description: urlRef reads the address from a Secret, for one
                          that holds a token. Set this or url.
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
                    type: object
                    x-kubernetes-validations:
                    - message: set exactly one of url and urlRef
                      rule: has(self.url) != has(self.urlRef)
                    - fieldPath: .body
                      message: body must be at most 1 MiB (1048576 bytes); send a
                        link to a larger payload
                      rule: '!has(self.body) || size(bytes(self.body)) <= 1048576'
                    - fieldPath: .body
                      message: body, url and headers must take at most 1250000 bytes
                        when stored, where a quote, backslash or newline takes 2 and
                        <, > or & takes 6; shorten the body or send a link to it
                      rule: '!has(self.body) || size(self.body) < 50000 || size(bytes(strings.quote(self.body)))
                        + 5 * size(self.body.findAll(''[\x00-\x07\x0b\x0e-\x1f<>&\u2028\u2029]''))
                        + 6 * ((has(self.url) ? size(self.url) : 0) + (has(self.headers)
                        ? self.headers.map(h, 150 + (has(h.value) ? size(h.value)
                        : 0)).sum() : 0)) <= 1250000'
                    - fieldPath: .bodyBase64
                      message: bodyBase64, url and headers must take at most 1250000
                        bytes when stored, where a character of the last two may take
                        6; shorten the body or send a link to it
                      rule: '!has(self.bodyBase64) || size(self.bodyBase64) + 6 *
                        ((has(self.url) ? size(self.url) : 0) + (has(self.headers)
                        ? self.headers.map(h, 150 + (has(h.value) ? size(h.value)
                        : 0)).sum() : 0)) <= 1250000'
                    - fieldPath: .bodyBase64
                      message: bodyBase64 must be standard base64 with its padding,
                        as the base64 command writes it
                      rule: '!has(self.bodyBase64) || self.bodyBase64.matches(r''^[A-Za-z0-9+/\n]*={0,2}\n?$'')'
                    - fieldPath: .bodyBase64
                      message: bodyBase64 must have a multiple of four characters;
                        it is cut off, or lacks its padding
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
                - message: set exactly one of webhook and hash
                  rule: has(self.webhook) != has(self.hash)
              timeZone:
                description: |-
                  timeZone is an IANA name, such as Europe/Berlin. Unset, it is UTC. A schedule with fixed hours runs once
                  on the days when the clocks change. One with * for the hour follows elapsed time.
                maxLength: 64
                minLength: 1
                type: string
            required:
            - schedule
            - task
            type: object
          status:
            default: {}
            description: status says what has run and what comes next. Only the operator
              writes it.
            properties:
              conditions:
                description: conditions are Ready and, for a spec that cannot be used,
                  Stalled. A failed occurrence changes neither.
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
              consecutiveFailures:
                description: consecutiveFailures counts the occurrences that have
                  failed since one was last done.
                format: int32
                maximum: 2147483647
                minimum: 0
                type: integer
              lastMissedTime:
                description: lastMissedTime is when an operator last found that an
                  occurrence had been missed.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastScheduleTime:
                description: lastScheduleTime is the time of the last occurrence that
                  fell due and was not skipped.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastSkippedTime:
                description: lastSkippedTime is when an operator last skipped an occurrence
                  because concurrencyPolicy is Forbid.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              lastSuccessfulTime:
                description: lastSuccessfulTime is when an occurrence was last done.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              nextScheduleTime:
                description: nextScheduleTime is the time of the next occurrence.
                  It is unset while the CronTask is suspended or Stalled.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
              observedGeneration:
                default: -1
                description: observedGeneration is the generation that this status
                  is about, or -1 until an operator has seen the CronTask.
                format: int64
                type: integer
              occurrences:
                description: occurrences are those that are coming or have not finished,
                  earliest first. An occurrence starts only while its UID is here.
                items:
                  description: Occurrence is one time of a schedule.
                  properties:
                    skipped:
                      description: skipped says that someone has deleted its Task,
                        which is therefore not made again.
                      type: boolean
                    time:
                      description: time is when it is due. Its Task has the CronTask's
                        name, a dash, and this time in Unix seconds.
                      format: date-time
                      pattern: ^.{10}T.{8}Z$
                      type: string
                    uid:
                      description: uid is its Task's. It is unset until the Task has
                        been made, and if it is skipped.
                      type: string
                  required:
                  - time
                  type: object
                maxItems: 100
                type: array
                x-kubernetes-list-type: atomic
              scheduledUntil:
                description: scheduledUntil is the time up to which every occurrence
                  has been listed or passed over.
                format: date-time
                pattern: ^.{10}T.{8}Z$
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: metadata.name must have at most 52 characters, as each Task's name
            adds its time; shorten it
          rule: size(self.metadata.name) <= 52
    served: true
    storage: true
    subresources:
      status: {}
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
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: tasker
  namespace: tasker-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
rules:
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - get
  - create
  - update
- apiGroups:
  - ""
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  verbs:
  - get
  - list
  - watch
  - create
  - patch
  - delete
- apiGroups:
  - tasker.dev
  resources:
  - crontasks
  verbs:
  - get
  - list
  - create
  - patch
  - delete
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - list
  - watch
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - get
  - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker
rules:
- apiGroups:
  - ""
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - tasker.dev
  resources:
  - crontasks
  - destinations
  verbs:
  - get
  - list
  - watch
- apiGroups:
  - tasker.dev
  resources:
  - crontasks/status
  - destinations/status
  - tasks/status
  verbs:
  - update
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  verbs:
  - create
  - delete
  - get
  - list
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
  name: tasker-destination-editor
rules:
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - get
  - list
  - watch
  - create
  - update
  - patch
  - delete
  - deletecollection
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
  name: tasker-editor
rules:
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  - crontasks
  verbs:
  - get
  - list
  - watch
  - create
  - update
  - patch
  - delete
  - deletecollection
- apiGroups:
  - tasker.dev
  resources:
  - destinations
  verbs:
  - get
  - list
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-metrics-reader
rules:
- nonResourceURLs:
  - /metrics
  verbs:
  - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-reviews
rules:
- apiGroups:
  - authentication.k8s.io
  resources:
  - tokenreviews
  verbs:
  - create
- apiGroups:
  - authorization.k8s.io
  resources:
  - subjectaccessreviews
  verbs:
  - create
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: tasker-secrets
rules:
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
  name: tasker-viewer
rules:
- apiGroups:
  - tasker.dev
  resources:
  - tasks
  - crontasks
  - destinations
  verbs:
  - get
  - list
  - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: tasker-own-namespace
  namespace: tasker-system
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: tasker-own-namespace
subjects:
- kind: ServiceAccount
  name: tasker
  namespace: tasker-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tasker
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tasker
subjects:
- kind: ServiceAccount
  name: tasker
  namespace: tasker-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: tasker-reviews
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: tasker-reviews
subjects:
- kind: ServiceAccount
  name: tasker
  namespace: tasker-system
---
apiVersion: v1
kind: Service
metadata:
  labels:
    app.kubernetes.io/name: tasker
    app.kubernetes.io/part-of: tasker
  name: tasker
  namespace: tasker-system
spec:
  ports:
  - name: rest
    port: 8080
    targetPort: rest
  - name: metrics
    port: 8443
    targetPort: metrics
  selector:
    app.kubernetes.io/name: tasker
  sessionAffinity: ClientIP
---
apiVersion: apps/v1
kind: Deployment
metadata:
  labels:
    app.kubernetes.io/name: tasker
  name: tasker
  namespace: tasker-system
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: tasker
  template:
    metadata:
      annotations:
        kubectl.kubernetes.io/default-container: operator
      labels:
        app.kubernetes.io/name: tasker
        app.kubernetes.io/part-of: tasker
    spec:
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
          - podAffinityTerm:
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: tasker
              topologyKey: kubernetes.io/hostname
            weight: 100
      containers:
      - args:
        - operator
        - --leader-elect
        - --deny-cidr=127.0.0.0/8,::1/128
        - --health-probe-bind-address=:8081
        - --metrics-bind-address=:8443
        - --metrics-secure
        - --log-format=json
        image: tasker:dev
        livenessProbe:
          httpGet:
            path: /healthz
            port: probes
          timeoutSeconds: 5
        name: operator
        ports:
        - containerPort: 8081
          name: probes
        - containerPort: 8443
          name: metrics
        readinessProbe:
          httpGet:
            path: /readyz
            port: probes
          timeoutSeconds: 5
        resources:
          limits:
            cpu: "2"
            memory: 1Gi
          requests:
            cpu: 100m
            memory: 128Mi
        securityContext:
          allowPrivilegeEscalation: false
          capabilities:
            drop:
            - ALL
          readOnlyRootFilesystem: true
      - args:
        - rest
        - '--listen-ip=::'
        - --listen-port=8080
        - --auth=kubernetes
        - --max-tasks=10000
        - --max-stored-bytes=64Mi
        - --ttl-after-finished=168h
        - --log-format=json
        image: tasker:dev
        lifecycle:
          preStop:
            sleep:
              seconds: 10
        livenessProbe:
          httpGet:
            path: /healthz
            port: rest
          timeoutSeconds: 5
        name: rest
        ports:
        - containerPort: 8080
          name: rest
        readinessProbe:
          httpGet:
            path: /readyz
            port: rest
          timeoutSeconds: 5
        resources:
          limits:
            cpu: "1"
            memory: 512Mi
          requests:
            cpu: 50m
            memory: 64Mi
        securityContext:
          allowPrivilegeEscalation: false
          capabilities:
            drop:
            - ALL
          readOnlyRootFilesystem: true
        startupProbe:
          failureThreshold: 60
          httpGet:
            path: /healthz
            port: rest
          periodSeconds: 2
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      serviceAccountName: tasker
      terminationGracePeriodSeconds: 45
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tasker
  namespace: tasker-system
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: tasker
  unhealthyPodEvictionPolicy: AlwaysAllow
---
apiVersion: flowcontrol.apiserver.k8s.io/v1
kind: FlowSchema
metadata:
  name: tasker-leader-election
spec:
  distinguisherMethod:
    type: ByUser
  matchingPrecedence: 250
  priorityLevelConfiguration:
    name: leader-election
  rules:
  - resourceRules:
    - apiGroups:
      - coordination.k8s.io
      namespaces:
      - '*'
      resources:
      - leases
      verbs:
      - get
      - create
      - update
    subjects:
    - kind: ServiceAccount
      serviceAccount:
        name: tasker
        namespace: tasker-system
