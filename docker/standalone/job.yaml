# One application as a Kubernetes Job. Needs shared.yaml; set the image, the jar and its main class.
# When the application ends, the Job completes. The TaskManagers stay until you delete them.
apiVersion: batch/v1
kind: Job
metadata:
  name: flink-job-jobmanager
spec:
  # Each restart of the JobManager counts, and the default would give up after six.
  backoffLimit: 1000
  template:
    metadata:
      labels: {app: flink-job, component: jobmanager}
    spec:
      serviceAccountName: flink-standalone
      restartPolicy: OnFailure
      securityContext: {fsGroup: 9999}
      containers:
        - name: jobmanager
          image: localhost/flink-native-k8s:dev
          args: [standalone-job, --jars, 'local:///flink-data/job.jar', --job-classname, com.example.Job]
          envFrom:
            - configMapRef: {name: flink-standalone}
          env:
            - {name: CLUSTER_ID, value: flink-job}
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
  name: flink-job-taskmanager
spec:
  replicas: 1
  selector:
    matchLabels: {app: flink-job, component: taskmanager}
  template:
    metadata:
      labels: {app: flink-job, component: taskmanager}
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
            - {name: CLUSTER_ID, value: flink-job}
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
  name: flink-job-rest
spec:
  selector: {app: flink-job, component: jobmanager}
  ports:
    - {name: rest, port: 8081}
