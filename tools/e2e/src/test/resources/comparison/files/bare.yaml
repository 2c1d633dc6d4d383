apiVersion: v1
kind: Pod
metadata:
  labels:
    from: template
