FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/wearabouts \
    && /opt/wearabouts/bin/pip install --no-cache-dir --constraint constraints.txt '.[hospital]'

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home wearabouts \
    && install -d -o wearabouts -m 700 /data /var/cache/wearabouts
COPY --from=build /opt/wearabouts /opt/wearabouts
ENV PATH=/opt/wearabouts/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/wearabouts \
    WEARABOUTS_DATA_DIR=/data
USER 10001
# Compile now, so that the first window does not wait for it.
RUN python -m wearabouts_models.warm_up
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["wearabouts"]
CMD ["serve", "--host", "0.0.0.0"]
