# Builds an image that serves /city/city.veduta on port 8700. Run this in the checkout:
#
#     docker build -f deploy/Dockerfile -t veduta .
#
# With --target tools, the image can also build city files. Both images run as the user `nobody` (65534).
FROM debian:12 AS build
COPY deploy/packages deploy/install-packages /source/deploy/
RUN /source/deploy/install-packages build node
COPY . /source
WORKDIR /source
RUN cmake --preset release && cmake --build --preset release && cd build && cpack -B /packages

FROM debian:12-slim AS tools
COPY --from=build /packages/*.deb /packages/
RUN apt-get update && apt-get install -y --no-install-recommends /packages/veduta-server_*.deb /packages/veduta-tools_*.deb \
    && rm -r /packages /var/lib/apt/lists
USER 65534:65534
ENTRYPOINT ["veduta"]

FROM debian:12-slim
COPY --from=build /packages/veduta-server_*.deb /packages/
RUN apt-get update && apt-get install -y --no-install-recommends /packages/*.deb && rm -r /packages /var/lib/apt/lists
USER 65534:65534
ENV VEDUTA_LISTEN=0.0.0.0:8700
EXPOSE 8700
ENTRYPOINT ["veduta"]
CMD ["serve", "/city/city.veduta"]
