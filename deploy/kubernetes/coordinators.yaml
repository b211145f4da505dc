# Three coordinators. They need the Secret simrep-coordinator: see docs/guides/deploying.md.
apiVersion: v1
kind: Service
metadata:
  name: simrep
  labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
spec:
  clusterIP: None
  # A coordinator is ready only once there is a leader, and they must find each other to elect one.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
  ports:
    - {name: simrep, port: 7400, targetPort: simrep}
    - {name: https, port: 7480, targetPort: https}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: simrep
  labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
spec:
  serviceName: simrep
  replicas: 3
  # In order, the first would wait for ever for a quorum.
  podManagementPolicy: Parallel
  minReadySeconds: 5
  selector:
    matchLabels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
    spec:
      automountServiceAccountToken: false
      # Service links would set SIMREP_* variables, which stand for flags.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
      containers:
        - name: coordinator
          image: simrep:local
          args:
            - coordinator
            - --id=$(POD_NAME)
            - --peers=simrep-0=simrep-0.simrep:7400,simrep-1=simrep-1.simrep:7400,simrep-2=simrep-2.simrep:7400
            - --data=/data/state
            - --listen=:7400
            - --http=0.0.0.0:7480
            - --certs=/certs
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          ports:
            - {name: simrep, containerPort: 7400}
            - {name: https, containerPort: 7480}
          # /healthz needs no leader, so the loss of a quorum restarts nobody.
          startupProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: https, scheme: HTTPS}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: https, scheme: HTTPS}
            periodSeconds: 2
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: certs, mountPath: /certs, readOnly: true}
      volumes:
        - name: certs
          secret: {secretName: simrep-coordinator, defaultMode: 288} # 0440
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: simrep
  labels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: simrep, app.kubernetes.io/component: coordinator}
