# Passes the "restricted" Pod Security level, with a read-only root file system:
#
#   -Dkubernetes.pod-template-file.default=restricted-pod-template.yaml
apiVersion: v1
kind: Pod
spec:
  securityContext:
    runAsNonRoot: true
    fsGroup: 9999
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: flink-main-container
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
      volumeMounts:
        - {name: tmp, mountPath: /tmp}
        - {name: log, mountPath: /opt/flink/log}
  volumes:
    - {name: tmp, emptyDir: {}}
    - {name: log, emptyDir: {}}
