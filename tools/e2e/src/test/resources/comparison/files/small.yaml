apiVersion: v1
kind: Pod
spec:
  serviceAccount: flink
  containers:
    - name: sidecar
      image: registry.example/sidecar:1
