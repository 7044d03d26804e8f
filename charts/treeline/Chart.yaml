apiVersion: v2
name: treeline
description: Parses a Kafka stream into constituency trees, and learns from corrections
type: application
version: 0.1.0
appVersion: 0.1.0
keywords: [kafka, nlp, parsing]
