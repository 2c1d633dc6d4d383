# A standalone session cluster with a standby JobManager. Needs shared.yaml; set the image.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flink-session-jobmanager
spec:
  replicas: 2
  selector:
    matchLabels: {app: flink-session, component: jobmanager}
  template:
    metadata:
      labels: {app: flink-session, component: jobmanager}
    spec:
      serviceAccountName: flink-standalone
      securityContext: {fsGroup: 9999}
      containers:
        - name: jobmanager
          image: localhost/flink-native-k8s:dev
          args: [jobmanager]
          envFrom:
            - configMapRef: {name: flink-standalone}
          env:
            - {name: CLUSTER_ID, value: flink-session}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            # The leader publishes this address, so it must be the pod's own.
            - name: JOB_MANAGER_RPC_ADDRESS
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
          resources:
            requests: {cpu: 250m, memory: 1024Mi}
          volumeMounts:
            - {name: data, mountPath: /flink-data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: flink-data}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flink-session-taskmanager
spec:
  replicas: 1
  selector:
    matchLabels: {app: flink-session, component: taskmanager}
  template:
    metadata:
      labels: {app: flink-session, component: taskmanager}
    spec:
      serviceAccountName: flink-standalone
      securityContext: {fsGroup: 9999}
      containers:
        - name: taskmanager
          image: localhost/flink-native-k8s:dev
          args: [taskmanager]
          envFrom:
            - configMapRef: {name: flink-standalone}
          env:
            - {name: CLUSTER_ID, value: flink-session}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
          resources:
            requests: {cpu: 250m, memory: 1280Mi}
          volumeMounts:
            - {name: data, mountPath: /flink-data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: flink-data}
---
apiVersion: v1
kind: Service
metadata:
  name: flink-session-rest
spec:
  selector: {app: flink-session, component: jobmanager}
  ports:
    - {name: rest, port: 8081}
