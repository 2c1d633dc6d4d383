package org.apache.flink.kubernetes.e2e.credentials;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URL;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.flink.kubernetes.e2e.harness.ApiRequest;
import org.apache.flink.kubernetes.e2e.harness.LoopbackServer;

/** An HTTP or SOCKS5 proxy that notes what it is asked for, and only ever dials the API server. */
final class TunnelProxy implements AutoCloseable {
    /** The authorization is the Proxy-Authorization header, or empty. */
    record Tunnel(String target, String authorization) {}

    private static final byte SOCKS5 = 5;
    private static final byte IPV4 = 1;

    private final String scheme;
    private final URL apiServer;
    private final List<Tunnel> tunnels = new CopyOnWriteArrayList<>();
    private final LoopbackServer server = new LoopbackServer(this::serve);

    TunnelProxy(String scheme, URL apiServer) {
        this.scheme = scheme;
        this.apiServer = apiServer;
    }

    String url() {
        return scheme + "://127.0.0.1:" + server.port();
    }

    List<Tunnel> tunnels() {
        return tunnels;
    }

    private void serve(Socket client) throws IOException {
        tunnels.add(scheme.equals("http") ? acceptConnect(client) : acceptSocks(client));
        try (Socket upstream = new Socket(apiServer.getHost(), apiServer.getPort())) {
            server.copyInBackground(client, upstream);
            upstream.getInputStream().transferTo(client.getOutputStream());
        }
    }

    private static Tunnel acceptConnect(Socket client) throws IOException {
        ApiRequest request = ApiRequest.readFrom(client.getInputStream());
        client.getOutputStream().write("HTTP/1.1 200 OK\r\n\r\n".getBytes(US_ASCII));
        return new Tunnel(request.uri(), request.headers().getOrDefault("Proxy-Authorization", ""));
    }

    /** RFC 1928, without authentication. */
    private static Tunnel acceptSocks(Socket client) throws IOException {
        DataInputStream input = new DataInputStream(client.getInputStream());
        input.skipNBytes(1);
        input.skipNBytes(input.readUnsignedByte());
        client.getOutputStream().write(new byte[] {SOCKS5, 0});

        input.skipNBytes(3);
        String host =
                input.readByte() == IPV4
                        ? InetAddress.getByAddress(input.readNBytes(4)).getHostAddress()
                        : new String(input.readNBytes(input.readUnsignedByte()), US_ASCII);
        int port = input.readUnsignedShort();
        client.getOutputStream().write(new byte[] {SOCKS5, 0, 0, IPV4, 0, 0, 0, 0, 0, 0});
        return new Tunnel(host + ":" + port, "");
    }

    @Override
    public void close() {
        server.close();
    }
}
