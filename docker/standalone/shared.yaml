# What a standalone cluster with high availability needs, whether session or job:
#
#   kubectl apply -f shared.yaml -f session.yaml
#   kubectl apply -f shared.yaml -f job.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: flink-standalone
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: flink-standalone
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, update, delete]
  # Optional: take over as soon as the leader's container ends, without waiting for its lease.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: flink-standalone
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: flink-standalone
subjects:
  - kind: ServiceAccount
    name: flink-standalone
---
# All pods must see the same files. With S3 or the like, drop this claim and change the two folders.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: flink-data
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: flink-standalone
data:
  # The image's entry point expands the variables and merges these lines into config.yaml.
  FLINK_PROPERTIES: |
    high-availability.type: kubernetes
    high-availability.storageDir: file:///flink-data/ha
    high-availability.cluster-id: ${CLUSTER_ID}
    kubernetes.cluster-id: ${CLUSTER_ID}
    kubernetes.namespace: ${POD_NAMESPACE}
    execution.checkpointing.dir: file:///flink-data/checkpoints
    execution.checkpointing.interval: 10s
    jobmanager.memory.process.size: 1024m
    taskmanager.memory.process.size: 1280m
    taskmanager.numberOfTaskSlots: 2
