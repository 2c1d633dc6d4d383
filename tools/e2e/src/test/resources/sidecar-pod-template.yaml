# A TaskManager with a container of every kind, at the "restricted" level. IMAGE is filled in.
apiVersion: v1
kind: Pod
spec:
  terminationGracePeriodSeconds: 1
  securityContext:
    runAsNonRoot: true
    fsGroup: 9999
    seccompProfile: {type: RuntimeDefault}
  hostAliases: [{ip: 192.0.2.1, hostnames: [database.example]}]
  initContainers:
    - &helper
      name: init
      image: IMAGE
      command: [touch, /scratch/from-init]
      securityContext: &restricted
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}
      volumeMounts: [{name: scratch, mountPath: /scratch}]
    - <<: *helper
      name: native-sidecar
      restartPolicy: Always
      command: [sh, -c, 'touch /scratch/from-native-sidecar; exec sleep infinity']
  containers:
    - name: flink-main-container
      image:
      securityContext: *restricted
      volumeMounts:
        - {name: scratch, mountPath: /scratch}
        - {name: tmp, mountPath: /tmp}
        - {name: log, mountPath: /opt/flink/log}
    - <<: *helper
      name: sidecar
      command: [sh, -c, 'touch /scratch/from-sidecar; until [ -e /scratch/stop ]; do sleep 0.5; done']
  volumes:
    - {name: tmp, emptyDir: {}}
    - {name: log, emptyDir: {}}
    - name: scratch
      ephemeral:
        volumeClaimTemplate:
          spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Mi}}}
