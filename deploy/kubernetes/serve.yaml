# Runs autoscaled replicas of the server, which share one city file on a read-only volume. Push the image of
# ../Dockerfile to your registry, and put its name under `image`.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: veduta
spec:
  replicas: 2
  selector:
    matchLabels: {app: veduta}
  template:
    metadata:
      labels: {app: veduta}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: veduta
          image: veduta
          args: [serve, /city/city.veduta]
          env:
            # Set this to the network of the ingress controller's pods.
            - {name: VEDUTA_TRUSTED_PROXY, value: 10.0.0.0/8}
          ports:
            - {name: http, containerPort: 8700}
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          livenessProbe:
            tcpSocket: {port: http}
            initialDelaySeconds: 30
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: city, mountPath: /city, readOnly: true}
      volumes:
        - name: city
          persistentVolumeClaim: {claimName: veduta-city, readOnly: true}
---
apiVersion: v1
kind: Service
metadata:
  name: veduta
spec:
  selector: {app: veduta}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: veduta
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: veduta}
  minReplicas: 2
  maxReplicas: 60
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: 50}}
