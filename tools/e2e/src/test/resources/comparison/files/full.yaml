apiVersion: v1
kind: Pod
metadata:
  name: pod-template
  labels: {team: template, component: mine}
  annotations: {note: template}
spec:
  serviceAccountName: flink
  restartPolicy: Always
  hostNetwork: true
  dnsPolicy: Default
  terminationGracePeriodSeconds: 5
  imagePullSecrets: [{name: from-template}]
  nodeSelector: {pool: template, zone: a}
  tolerations: [{key: template, operator: Exists}]
  hostAliases: [{ip: 192.0.2.1, hostnames: [database.example]}]
  securityContext: {runAsUser: 1000, fsGroup: 2000}
  affinity:
    nodeAffinity:
      requiredDuringSchedulingIgnoredDuringExecution:
        nodeSelectorTerms: [{matchExpressions: [{key: disk, operator: In, values: [ssd]}]}]
    podAntiAffinity:
      preferredDuringSchedulingIgnoredDuringExecution:
        - weight: 10
          podAffinityTerm: {topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {team: template}}}
  initContainers:
    - name: fetch
      image: registry.example/fetch:1
      command: [cp, /job.jar, /usrlib]
    - name: native-sidecar
      image: registry.example/proxy:1
      restartPolicy: Always
  containers:
    - name: flink-main-container
      image: registry.example/flink:template
      imagePullPolicy: Never
      command: [replaced]
      args: [replaced]
      env: [{name: FROM_TEMPLATE, value: template}]
      ports: [{name: metrics, containerPort: 9249}]
      readinessProbe: {tcpSocket: {port: 9249}}
      securityContext: {readOnlyRootFilesystem: true}
      resources:
        requests: {cpu: 7, memory: 1Mi, ephemeral-storage: 1Gi}
        limits: {ephemeral-storage: 2Gi}
      volumeMounts:
        - {name: rocksdb, mountPath: /rocksdb}
        - {name: scratch, mountPath: /scratch}
    - name: sidecar
      image: registry.example/sidecar:1
  volumes:
    - name: rocksdb
      hostPath: {path: /mnt/ssd, type: DirectoryOrCreate}
    - name: certificates
      secret: {secretName: certificates, defaultMode: 0440}
    - name: archive
      persistentVolumeClaim: {claimName: archive}
    - name: scratch
      ephemeral:
        volumeClaimTemplate:
          spec: {accessModes: [ReadWriteOnce], storageClassName: absent, resources: {requests: {storage: 1Gi}}}
