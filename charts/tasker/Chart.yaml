apiVersion: v2
name: tasker
description: Sends a webhook or computes a hash at a chosen time, and never before it.
type: application
# make dist sets both versions.
version: 0.0.0
appVersion: dev
kubeVersion: ">=1.32.0-0"
